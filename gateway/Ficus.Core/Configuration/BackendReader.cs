using System.Net;
using Ficus.Core.Documents;

namespace Ficus.Core.Configuration;

internal static class BackendReader
{
    private const int DefaultBulkhead = 1000;

    private static readonly TimeSpan Millisecond = TimeSpan.FromMilliseconds(1);
    private static readonly TimeSpan Second = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan Hour = TimeSpan.FromHours(1);
    private static readonly string[] Keys =
    [
        "addresses",
        "timeout",
        "preserveHost",
        "protocol",
        "balance",
        "affinity",
        "health",
        "dns",
        "retry",
        "breaker",
        "bulkhead",
        "tls",
        "tracedAs",
    ];

    private static readonly string[] ServiceKeys = [.. Keys, "fallback", "layer", "domain", "calls"];

    /// <summary>Null where the backend is given as just its addresses.</summary>
    public static Section? SectionOf(Setting setting, bool isService)
    {
        var keys = isService ? ServiceKeys : Keys;
        return setting.IsMap ? setting.Section(keys) : null;
    }

    public static BackendConfig Read(string name, Setting setting, bool isService)
    {
        var section = SectionOf(setting, isService);
        var addresses = (
            section is null ? setting : section.Required("addresses", "[http://127.0.0.1:5001]")
        )?.NonEmptyList(ReadAddress) ?? [];
        var timeout = section?["timeout"]?.Duration(Millisecond, TimeSpan.FromDays(1))
            ?? (isService ? TimeSpan.FromSeconds(60) : null);
        var backend = new BackendConfig(
            name,
            addresses.Count > 0 ? [.. addresses.Distinct()] : new FicusConfig().Legacy.Addresses,
            timeout
        );
        if (addresses.DistinctBy(address => address.Url.Scheme).Count() > 1)
        {
            setting.Fail("The addresses are either all http:// or all https://.");
        }
        else if (
            section?["tls"] is { } tls
            && addresses.FirstOrDefault(address => address.Url.Scheme != "https") is { } plain
        )
        {
            tls.Fail($"{plain.Prefix} is not https://, so nothing here would apply to it.");
        }

        var mayHaveManyInstances = addresses.Count > 1 || addresses.Any(address => address.Lookup != Lookup.None);
        var noticesHangs = timeout is not null || section?["health"] is not null;
        if (mayHaveManyInstances && !noticesHangs)
        {
            setting.Warn("With neither 'health' nor 'timeout', an instance that hangs stays in use.");
        }

        return backend with
        {
            PreserveHost = section?["preserveHost"]?.Switch() ?? true,
            SpeaksHttp2 = section?["protocol"]?.Choice("http1", "http2") == "http2",
            Balance = section?["balance"]?.Choice("powerOfTwoChoices", "roundRobin", "leastRequests", "random")
                ?? backend.Balance,
            HasAffinity = section?["affinity"]?.Switch() ?? false,
            Health = section?["health"] is { } health ? ReadHealth(health) : null,
            Dns = ReadDns(section?["dns"], backend.Dns),
            Retry = section?["retry"] is { } retry ? ReadRetry(retry) : null,
            Breaker =
                section?["breaker"] is { } breaker && (breaker.IsMap || breaker.Switch() == true)
                    ? ReadBreaker(breaker)
                    : null,
            Bulkhead = section?["bulkhead"]?.WholeNumber(1, 1_000_000) ?? (isService ? DefaultBulkhead : null),
            FallsBack = section?["fallback"]?.Switch() ?? true,
            Tls = section?["tls"] is { } files ? ReadTls(files, isForClients: false) : null,
        };
    }

    public static TlsConfig ReadTls(Setting setting, bool isForClients)
    {
        var tls = setting.Section(
            isForClients ? ["certificate", "key", "password"] : ["certificate", "key", "password", "ca", "serverName"]
        );
        var needsCertificate = isForClients || tls["key"] is not null || tls["password"] is not null;
        var certificate = needsCertificate ? tls.Required("certificate", "tls.crt") : tls["certificate"];
        return new(
            setting.Name,
            setting.Place,
            certificate?.FilePath(),
            tls["key"]?.FilePath(),
            tls["password"]?.Text(),
            tls["ca"]?.FilePath(),
            tls["serverName"]
                ?.Parse(
                    text => Uri.CheckHostName(text) == UriHostNameType.Unknown ? null : text,
                    "a host name such as orders.internal"
                )
        );
    }

    private static BackendAddress? ReadAddress(Setting setting)
    {
        if (setting.Text()?.Contains('@', StringComparison.Ordinal) == true)
        {
            // Reported apart, so that the password is not echoed.
            setting.Fail("An address cannot carry a user name or password.");
            return null;
        }

        var address = setting.Parse(
            ParseAddress,
            "an http:// or https:// address such as http://127.0.0.1:5000, "
                + "or one to look up such as dns+http://orders:8080"
        );
        if (
            address
            is { Lookup: not Lookup.None, Url.HostNameType: UriHostNameType.IPv4 or UriHostNameType.IPv6 }
                or { Lookup: Lookup.Srv, Url.IsDefaultPort: false }
        )
        {
            setting.Fail("dns+ takes a name, and srv+ a name with no port: the records give that.");
        }

        return address;
    }

    private static BackendAddress? ParseAddress(string text)
    {
        var lookup = text.ToLowerInvariant() switch
        {
            ['d', 'n', 's', '+', ..] => Lookup.Dns,
            ['s', 'r', 'v', '+', ..] => Lookup.Srv,
            _ => Lookup.None,
        };
        var address = lookup == Lookup.None ? text : text["dns+".Length..];
        if (
            Uri.TryCreate(address, UriKind.Absolute, out var url)
            && url is { Scheme: "http" or "https", Query: "", Fragment: "" }
        )
        {
            return new BackendAddress(url, lookup);
        }

        return null;
    }

    private static HealthConfig ReadHealth(Setting setting)
    {
        static bool IsPath(string text) => text is ['/', ..] && !text.AsSpan().ContainsAnyExceptInRange('!', '~');

        var health = setting.IsMap ? setting.Section("path", "interval", "timeout", "failures") : null;
        var path = health is null ? setting : health.Required("path", "/health");
        return new(
            path?.Parse(text => IsPath(text) ? text : null, "a path such as /health") ?? "/",
            health?["interval"]?.Duration(50 * Millisecond, Hour) ?? 5 * Second,
            health?["timeout"]?.Duration(Millisecond, Hour) ?? 2 * Second,
            health?["failures"]?.WholeNumber(1, 100) ?? 2
        );
    }

    private static DnsConfig ReadDns(Setting? setting, DnsConfig defaults)
    {
        var dns = setting?.Section("server", "refresh");
        return new(
            dns?["server"]?.Parse(ParseDnsServer, "an IP address and a port, such as 127.0.0.1:8600"),
            dns?["refresh"]?.Duration(100 * Millisecond, Hour) ?? defaults.Refresh
        );
    }

    private static string? ParseDnsServer(string text)
    {
        const int DnsPort = 53;
        if (!IPEndPoint.TryParse(text, out var server))
        {
            return null;
        }

        return new IPEndPoint(server.Address, server.Port == 0 ? DnsPort : server.Port).ToString();
    }

    private static RetryConfig? ReadRetry(Setting setting)
    {
        var retry = setting.IsMap ? setting.Section("attempts", "delay") : null;
        var attempts = (retry is null ? setting : retry["attempts"])?.WholeNumber(0, 10) ?? 2;
        var delay = retry?["delay"]?.Duration(TimeSpan.Zero, 10 * Second) ?? 50 * Millisecond;
        return attempts > 0 ? new(attempts, delay) : null;
    }

    // The lower bounds are Polly's.
    private static BreakerConfig ReadBreaker(Setting setting)
    {
        var breaker = setting.IsMap ? setting.Section("failureRate", "minRequests", "window", "breakFor") : null;
        return new(
            breaker?["failureRate"]?.Number(0.01, 1) ?? 0.5,
            breaker?["minRequests"]?.WholeNumber(2, 1_000_000) ?? 20,
            breaker?["window"]?.Duration(500 * Millisecond, Hour) ?? 10 * Second,
            breaker?["breakFor"]?.Duration(500 * Millisecond, Hour) ?? 5 * Second
        );
    }
}
