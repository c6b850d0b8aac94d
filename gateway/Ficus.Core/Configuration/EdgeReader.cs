using Ficus.Core.Documents;

namespace Ficus.Core.Configuration;

/// <summary>Reads the limits and CORS, which the top of the file and a route spell alike.</summary>
internal static class EdgeReader
{
    private const int MaxRequests = 10_000_000;
    private const long MaxBodyBytes = 1L << 40;

    private static readonly TimeSpan Second = TimeSpan.FromSeconds(1);

    public static (EdgeRules Rules, ListenerLimits Limits) ReadTop(Section root, AuthConfig? auth)
    {
        var limits = root["limits"]
            ?.Section("body", "headers", "headerTimeout", "idleTimeout", "minRate", "connections");
        var defaults = new ListenerLimits();
        return (
            Read(
                root,
                limits,
                name: "",
                EdgeRules.None with
                {
                    Access = auth?.Default is { } mode and not AuthMode.None ? new(mode, [], []) : AccessRule.Anyone,
                },
                canVerify: auth is not null
            ),
            new(
                limits?["headers"]?.Size(512 << 10) ?? defaults.Headers,
                limits?["minRate"]?.WholeNumber(0, 10_000_000) ?? defaults.MinRate,
                limits?["connections"]?.WholeNumber(1, 10_000_000)
            )
            {
                HeaderTimeout = limits?["headerTimeout"]?.Duration(Second, 3600 * Second) ?? defaults.HeaderTimeout,
                IdleTimeout = limits?["idleTimeout"]?.Duration(Second, TimeSpan.FromDays(1)) ?? defaults.IdleTimeout,
            }
        );
    }

    public static EdgeRules ReadRoute(Section route, string name, EdgeRules inherited, bool canVerify) =>
        Read(
            route,
            route["limits"]?.Section("body"),
            name,
            route["auth"] is { } auth ? inherited with { Access = AuthReader.ReadAccess(auth, canVerify) } : inherited,
            canVerify
        );

    public static RedisConfig? ReadRedis(Setting? setting)
    {
        var redis = setting?.IsMap == true ? setting.Section("connection", "timeout") : null;
        var timeout = redis?["timeout"]?.Duration(TimeSpan.FromMilliseconds(1), 60 * Second) ?? Second / 10;
        return
            (redis is null ? setting : redis.Required("connection", "127.0.0.1:6379"))?.Text()
                is { Length: > 0 } connection
            ? new(connection, timeout, setting!.Place)
            : null;
    }

    private static EdgeRules Read(Section section, Section? limits, string name, EdgeRules inherited, bool canVerify) =>
        inherited with
        {
            RateLimit = section["rateLimit"] is { } rate
                ? rate.IsOff
                    ? null
                    : ReadRateLimit(rate, name, canVerify)
                : inherited.RateLimit,
            Cors = section["cors"] is { } cors
                ? cors.IsOff
                    ? null
                    : ReadCors(cors)
                : inherited.Cors,
            MaxBody = limits?["body"] is { } body
                ? body.IsOff
                    ? null
                    : body.Size(MaxBodyBytes)
                : inherited.MaxBody,
        };

    private static RateLimitRule ReadRateLimit(Setting setting, string name, bool canVerify)
    {
        var limit = setting.Section("requests", "per", "by");
        var ip = new IdentitySource(IdentityKind.Ip, "");
        var by = limit["by"]
            ?.Parse<(LimitedBy, IdentitySource)?>(
                text =>
                    text.ToLowerInvariant() switch
                    {
                        "user" => (LimitedBy.User, ip),
                        "all" => (LimitedBy.All, ip),
                        _ => IdentitySource.Parse(text) is { Kind: not IdentityKind.Visitor } source
                            ? (LimitedBy.Source, source)
                            : null,
                    },
                "ip, user, all, claim:NAME, header:NAME, cookie:NAME or query:NAME"
            )
            ?? (LimitedBy.Source, ip);
        if (by.Item2.Kind == IdentityKind.Claim && !canVerify)
        {
            limit["by"]!.Warn(AuthReader.NoClaims);
        }

        return new(
            name.ToLowerInvariant(),
            limit.Required("requests", "100")?.WholeNumber(1, MaxRequests) ?? 1,
            limit.Required("per", "1m")?.Duration(Second / 10, TimeSpan.FromDays(1)) ?? Second,
            by.Item1,
            by.Item2
        );
    }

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
        var plain = text.Replace("://*.", "://", StringComparison.Ordinal);
        if (text == "*")
        {
            return text;
        }

        if (
            Uri.TryCreate(plain, UriKind.Absolute, out var url)
            && url is { PathAndQuery: "/", Fragment: "", UserInfo: "", Host.Length: > 0 }
        )
        {
            return $"{url.Scheme}://{(plain == text ? "" : "*.")}{(url.HostNameType == UriHostNameType.Dns ? url.IdnHost : url.Host)}{(url.IsDefaultPort ? "" : $":{url.Port}")}";
        }

        return null;
    }
}
