using Ficus.Core.Documents;

namespace Ficus.Core.Configuration;

/// <summary>Reads the limits and CORS, which the top of the file and a route spell alike.</summary>
internal static class EdgeReader
{
    private const int MaxRequests = 10_000_000;
    private const int MaxHeaderBytes = 512 << 10;
    private const long MaxBodyBytes = 1L << 40;

    private static readonly TimeSpan Second = TimeSpan.FromSeconds(1);

    public static Section? TopLimitsOf(Section root) =>
        root["limits"]?.Section("body", "headers", "headerTimeout", "idleTimeout", "minRate", "connections");

    public static ListenerLimits ReadListenerLimits(Section? limits)
    {
        var defaults = new ListenerLimits();
        return new ListenerLimits
        {
            Headers = limits?["headers"]?.Size(MaxHeaderBytes) ?? defaults.Headers,
            MinRate = limits?["minRate"]?.WholeNumber(0, 10_000_000) ?? defaults.MinRate,
            Connections = limits?["connections"]?.WholeNumber(1, 10_000_000),
            HeaderTimeout = limits?["headerTimeout"]?.Duration(Second, TimeSpan.FromHours(1)) ?? defaults.HeaderTimeout,
            IdleTimeout = limits?["idleTimeout"]?.Duration(Second, TimeSpan.FromDays(1)) ?? defaults.IdleTimeout,
        };
    }

    public static EdgeRules ReadTop(Section root, Section? limits, AuthConfig? auth)
    {
        var access = auth?.Default is { } mode and not AuthMode.None ? new(mode, [], []) : AccessRule.Anyone;
        return Read(root, limits, name: "", EdgeRules.None with { Access = access }, canVerify: auth is not null);
    }

    public static EdgeRules ReadRoute(Section route, string name, EdgeRules inherited, bool canVerify)
    {
        var limits = route["limits"]?.Section("body");
        var access = route["auth"] is { } auth ? AuthReader.ReadAccess(auth, canVerify) : inherited.Access;
        return Read(route, limits, name, inherited with { Access = access }, canVerify);
    }

    public static RedisConfig? ReadRedis(Setting? setting)
    {
        var redis = setting?.IsMap == true ? setting.Section("connection", "timeout") : null;
        var timeout = redis?["timeout"]?.Duration(TimeSpan.FromMilliseconds(1), 60 * Second) ?? Second / 10;
        var address = redis is null ? setting : redis.Required("connection", "127.0.0.1:6379");
        return address?.Text() is { Length: > 0 } connection ? new(connection, timeout, setting!.Place) : null;
    }

    private static EdgeRules Read(Section section, Section? limits, string name, EdgeRules inherited, bool canVerify) =>
        inherited with
        {
            RateLimit = Override(section["rateLimit"], inherited.RateLimit, rate =>
                ReadRateLimit(rate, name, canVerify)
            ),
            Cors = Override(section["cors"], inherited.Cors, ReadCors),
            MaxBody = Override(limits?["body"], inherited.MaxBody, body => body.Size(MaxBodyBytes)),
        };

    /// <summary>A rule that is left out is inherited, and one that says "false" is turned off.</summary>
    private static T? Override<T>(Setting? setting, T? inherited, Func<Setting, T?> read)
    {
        if (setting is null)
        {
            return inherited;
        }

        return setting.IsOff ? default : read(setting);
    }

    private static RateLimitRule ReadRateLimit(Setting setting, string name, bool canVerify)
    {
        var limit = setting.Section("requests", "per", "by");
        var byAddress = new RateLimitRule(
            name.ToLowerInvariant(),
            limit.Required("requests", "100")?.WholeNumber(1, MaxRequests) ?? 1,
            limit.Required("per", "1m")?.Duration(Second / 10, TimeSpan.FromDays(1)) ?? Second,
            LimitedBy.Source,
            new IdentitySource(IdentityKind.Ip, "")
        );
        if (limit["by"] is not { } by)
        {
            return byAddress;
        }

        var rule = by.Parse(
            text => WithPartition(byAddress, text),
            "ip, user, all, claim:NAME, header:NAME, cookie:NAME or query:NAME"
        );
        if (rule?.Source.Kind == IdentityKind.Claim && !canVerify)
        {
            by.Warn(AuthReader.NoClaims);
        }

        return rule ?? byAddress;
    }

    private static RateLimitRule? WithPartition(RateLimitRule rule, string by) =>
        by.ToLowerInvariant() switch
        {
            "user" => rule with { By = LimitedBy.User },
            "all" => rule with { By = LimitedBy.All },
            _ when IdentitySource.Parse(by) is { Kind: not IdentityKind.Visitor } source => rule with
            {
                Source = source,
            },
            _ => null,
        };

    private static CorsConfig ReadCors(Setting setting)
    {
        var cors = setting.Section("origins", "methods", "headers", "expose", "credentials", "maxAge");
        var origins = cors.Required("origins", "[https://shop.example.com]")
            ?.NonEmptyList(item =>
                item.Parse(
                    ParseOrigin,
                    "\"*\", or an origin with no path, such as https://shop.example.com or https://*.example.com"
                )
            )
            ?? [];
        var credentials = cors["credentials"]?.Switch() ?? false;
        if (credentials && origins.Contains("*"))
        {
            cors["credentials"]!.Fail(
                "With any origin allowed, every web site could act as your signed-in users. Name the origins."
            );
        }

        return new(
            origins,
            [.. ReadNames(cors["methods"])?.Select(method => method.ToUpperInvariant()) ?? ["*"]],
            ReadNames(cors["headers"]) ?? ["*"],
            ReadNames(cors["expose"]) ?? [],
            credentials,
            cors["maxAge"]?.Duration(TimeSpan.Zero, TimeSpan.FromDays(1)) ?? 600 * Second
        );
    }

    private static IReadOnlyList<string>? ReadNames(Setting? setting) =>
        setting?.List(item => item.Parse(text => RouteReader.IsToken(text) ? text : null, "one name"));

    /// <summary>Spelt as a browser sends it.</summary>
    private static string? ParseOrigin(string text)
    {
        if (text == "*")
        {
            return text;
        }

        var plain = text.Replace("://*.", "://", StringComparison.Ordinal);
        if (
            !Uri.TryCreate(plain, UriKind.Absolute, out var url)
            || url is not { PathAndQuery: "/", Fragment: "", UserInfo: "", Host.Length: > 0 }
        )
        {
            return null;
        }

        var wildcard = plain == text ? "" : "*.";
        var host = url.HostNameType == UriHostNameType.Dns ? url.IdnHost : url.Host;
        var port = url.IsDefaultPort ? "" : $":{url.Port}";
        return $"{url.Scheme}://{wildcard}{host}{port}";
    }
}
