using System.Net;
using Ficus.Core.Documents;

namespace Ficus.Core.Configuration;

/// <summary>Turns the bytes of ficus.yaml into a configuration, which is usable only if no error was reported.</summary>
internal static class ConfigReader
{
    private static readonly FicusConfig Defaults = new();

    public static FicusConfig Read(ReadOnlySpan<byte> file, Func<string, string?> environment, Problems problems)
    {
        if (TextFiles.Decode(file, problems) is not { } text || YamlLoader.Load(text, problems) is not { } document)
        {
            return Defaults;
        }

        var root = new Setting(document, "", problems, environment).Section(
            "listen",
            "admin",
            "store",
            "legacy",
            "identity",
            "groups",
            "trustedProxies",
            "redact",
            "comparers",
            "services",
            "routes",
            "data",
            "webhook",
            "snapshot",
            "auth",
            "rateLimit",
            "redis",
            "limits",
            "cors",
            "tls",
            "telemetry",
            "shutdown"
        );
        var listed = root["services"]?.Entries() ?? [];
        var services = listed
            .Where(entry => !LayerReader.IsOnlyPlaced(entry.Value))
            .ToDictionary(
                entry => entry.Key,
                entry => BackendReader.Read(entry.Key, entry.Value, isService: true),
                StringComparer.OrdinalIgnoreCase
            );
        var auth = root["auth"] is { } authSection ? AuthReader.Read(authSection) : null;
        var (edge, limits) = EdgeReader.ReadTop(root, auth);
        var config = new FicusConfig
        {
            Listeners = root["listen"]?.NonEmptyList(item => ReadListen(item, mayUseTls: true)) is [_, ..] listeners
                ? listeners
                : Defaults.Listeners,
            Tls = root["tls"]?.NonEmptyList(item => BackendReader.ReadTls(item, isForClients: true)) ?? [],
            Limits = limits,
            Auth = auth,
            Edge = edge,
            Redis = EdgeReader.ReadRedis(root["redis"]),
            Telemetry = root["telemetry"] is { } telemetry
                ? OperationsReader.ReadTelemetry(telemetry)
                : Defaults.Telemetry,
            Shutdown = OperationsReader.ReadShutdown(root["shutdown"], Defaults.Shutdown),
            Admin = AdminReader.Read(root["admin"], withPeople: true),
            Store = DatabaseReader.ReadStore(root["store"]),
            Legacy = root.Required("legacy", "http://127.0.0.1:5000") is { } legacy
                ? BackendReader.Read("legacy", legacy, isService: false)
                : Defaults.Legacy,
            Services = [.. services.Values],
            Placements = LayerReader.Read(root["legacy"], listed),
            Identity = root["identity"]?.List(item => ReadSource(item, forGroups: false, hasClaims: auth is not null))
                ?? Defaults.Identity,
            Groups = root["groups"]?.List(item => ReadSource(item, forGroups: true, hasClaims: auth is not null))
                ?? (auth is null ? Defaults.Groups : [new(IdentityKind.Header, AuthConfig.RolesHeader)]),
            TrustedProxies =
            [
                .. root["trustedProxies"]?.List(ReadNetwork).Select(network => IPNetwork.Parse(network)) ?? [],
            ],
            Redact = ReadRedact(root["redact"]),
            Comparers = root["comparers"]?.List(CompareReader.ReadLocated) ?? [],
            Data =
            [
                .. (root["data"]?.Entries() ?? []).Select(entry =>
                    DataSetReader.Read(entry.Key, entry.Place, entry.Value)
                ),
            ],
            Webhook = RolloutReader.ReadWebhook(root["webhook"]),
            Snapshot = root["snapshot"]?.FilePath() ?? Defaults.Snapshot,
            Parts = FileParts.Of(document),
        };
        config = config with
        {
            Routes =
            [
                .. (root["routes"]?.Entries() ?? []).Select(entry =>
                    RouteReader.Read(entry.Key, entry.Place, entry.Value, services, config)
                ),
            ],
        };
        CheckAddresses(config, root, problems);
        DataSetReader.ReportClashes(config.Data, problems);
        RouteOverlaps.ReportAmbiguities(config.Routes, problems);
        AuthReader.ReportGaps(auth is null ? [] : config.Routes, problems);
        return config;
    }

    /// <summary>
    /// Reads only the admin section, so that a rollback can reach the gateway while the rest of the file is
    /// half edited or needs variables that the operator's shell lacks.
    /// </summary>
    public static AdminConfig ReadAdminOnly(
        ReadOnlySpan<byte> file,
        Func<string, string?> environment,
        Problems problems
    )
    {
        if (
            TextFiles.Decode(file, problems) is not { } text
            || (YamlLoader.Load(text, new Problems()) ?? YamlLoader.Load(BlankAllButAdmin(text), problems))
                is not MapNode root
            || root.Entries.FirstOrDefault(entry => entry.Key.Equals("admin", StringComparison.OrdinalIgnoreCase))
                is not { } admin
        )
        {
            return Defaults.Admin;
        }

        return AdminReader.Read(new Setting(admin.Value, "admin", problems, environment), withPeople: false);
    }

    private static string BlankAllButAdmin(string text)
    {
        var lines = text.Split('\n');
        var isInAdmin = false;
        for (var index = 0; index < lines.Length; index++)
        {
            if (lines[index] is [not (' ' or '\t' or '#' or '}'), ..])
            {
                isInAdmin = lines[index].StartsWith("admin:", StringComparison.OrdinalIgnoreCase);
            }

            lines[index] = isInAdmin ? lines[index] : "";
        }

        return string.Join('\n', lines);
    }

    public static Uri? ReadListen(Setting? setting, bool mayUseTls) =>
        setting?.Parse(
            text =>
                Uri.TryCreate(text.Replace("//*", "//0.0.0.0", StringComparison.Ordinal), UriKind.Absolute, out var url)
                && url is { PathAndQuery: "/", UserInfo: "" }
                && (url.Scheme == "http" || (mayUseTls && url.Scheme == "https"))
                && (url.HostNameType != UriHostNameType.Dns || url is { Host: "localhost", Port: > 0 })
                    ? url
                    : null,
            $"{(mayUseTls ? "http:// or https://" : "http://")}, an IP address or localhost, and a port, such as http://127.0.0.1:8080"
        );

    private static IdentitySource? ReadSource(Setting setting, bool forGroups, bool hasClaims)
    {
        var source = setting.Parse(
            text => IdentitySource.Parse(text) is { } parsed && (!forGroups || parsed.Name.Length > 0) ? parsed : null,
            forGroups
                ? "claim:NAME, header:NAME, cookie:NAME or query:NAME"
                : "claim:NAME, header:NAME, cookie:NAME, query:NAME, ip or visitor"
        );
        if (source?.Kind == IdentityKind.Claim && !hasClaims)
        {
            setting.Warn(AuthReader.NoClaims);
        }

        return source;
    }

    private static string? ReadNetwork(Setting setting) =>
        setting.Parse(
            text =>
            {
                var isV6 = text.Contains(':', StringComparison.Ordinal);
                var range = text.Contains('/', StringComparison.Ordinal) ? text : $"{text}/{(isV6 ? 128 : 32)}";
                return (isV6 || text.Count(character => character == '.') == 3) && IPNetwork.TryParse(range, out _)
                    ? range
                    : null;
            },
            "an IP address or a range such as 10.0.0.0/8"
        );

    public static RedactConfig ReadRedact(Setting? setting)
    {
        var redact = setting?.Section("fields", "patterns");
        return new(
            redact?["fields"]?.List(item => item.Text()) ?? [],
            redact?["patterns"]?.List(CompareReader.ReadRegex) ?? []
        );
    }

    private static void CheckAddresses(FicusConfig config, Section root, Problems problems)
    {
        if (
            config.Listeners.FirstOrDefault(listen =>
                listen.Port != 0 && listen.Authority == config.Admin.Listen.Authority
            ) is
            { } taken
        )
        {
            problems.Error(
                (root["admin"] ?? root["listen"])!.Place,
                $"'listen' and 'admin.listen' are both {taken.Authority}. The admin API needs a port of its own."
            );
        }

        if (!problems.HasErrors && config.Listeners.Any(listen => listen.Scheme == "https") != config.Tls.Count > 0)
        {
            (root["tls"] ?? root["listen"])!.Fail(
                "An https:// address under 'listen' and a certificate under 'tls' go together: tls: { certificate: tls.crt, key: tls.key }"
            );
        }

        foreach (var route in config.Routes.Where(route => !problems.HasErrors && route.LeadsBackTo(config.Legacy)))
        {
            problems.Warn(
                route.Place,
                $"routes.{route.Name}: Its service has legacy's own address, so what is counted as the service's traffic still reaches the monolith."
            );
        }

        var loops =
            from address in config.Legacy.Addresses
            from listen in config.Listeners
            where
                address.Url.IsLoopback
                && address.Url.Port == listen.Port
                && (
                    listen.Host == address.Url.Host
                    || listen.Host is "0.0.0.0" or "[::]" or "localhost"
                    || address.Url.Host == "localhost"
                )
            select listen;
        if (loops.FirstOrDefault() is { } own)
        {
            root["legacy"]
                ?.Fail(
                    $"This is the gateway's own address ({own.Authority}), so requests would loop. Set 'listen' to another port."
                );
        }
    }
}
