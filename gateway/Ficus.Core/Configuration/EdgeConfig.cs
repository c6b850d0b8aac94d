using Ficus.Core.Documents;

namespace Ficus.Core.Configuration;

/// <summary>
/// What a request must pass before it is forwarded. A route's rules are the file's, but for those that it gives itself.
/// </summary>
internal sealed record EdgeRules(AccessRule Access, RateLimitRule? RateLimit, CorsConfig? Cors, long? MaxBody)
{
    public static readonly EdgeRules None = new(AccessRule.Anyone, RateLimit: null, Cors: null, MaxBody: null);
}

internal enum AuthMode
{
    /// <summary>Nothing is refused. A valid token still names its user.</summary>
    None,

    /// <summary>A request may have no token, but not a bad one.</summary>
    Optional,

    Required,
}

/// <summary>A token needs all of the scopes, and one of the roles.</summary>
internal sealed record AccessRule(AuthMode Mode, IReadOnlyList<string> Scopes, IReadOnlyList<string> Roles)
{
    public static readonly AccessRule Anyone = new(AuthMode.None, [], []);
}

/// <summary>How clients' bearer tokens are verified.</summary>
internal sealed record AuthConfig(
    IReadOnlyList<string> Issuers,
    IReadOnlyList<string> Audiences,
    IReadOnlyList<string> Secrets,
    KeyLocation? Keys,
    Place Place
)
{
    public const string UserHeader = "X-User-Id";
    public const string RolesHeader = "X-User-Roles";

    public string UserClaim { get; init; } = "sub";

    public string RolesClaim { get; init; } = "roles";

    public TimeSpan ClockSkew { get; init; } = TimeSpan.FromSeconds(30);

    public AuthMode Default { get; init; }
}

/// <summary>Where the issuer's public keys are. Exactly one of the three is set.</summary>
internal sealed record KeyLocation(Uri? Authority, Uri? Url, string? File, TimeSpan Refresh);

internal enum LimitedBy
{
    Source,
    User,
    All,
}

/// <summary>The name tells budgets apart: a route's, or empty for the one that all other requests share.</summary>
internal sealed record RateLimitRule(string Name, int Requests, TimeSpan Per, LimitedBy By, IdentitySource Source);

internal sealed record RedisConfig(string Connection, TimeSpan Timeout, Place Place);

/// <summary>In each list, "*" stands for any.</summary>
internal sealed record CorsConfig(
    IReadOnlyList<string> Origins,
    IReadOnlyList<string> Methods,
    IReadOnlyList<string> Headers,
    IReadOnlyList<string> Expose,
    bool Credentials,
    TimeSpan MaxAge
);

/// <summary>What the listener puts up with. The least rate is in bytes a second, and zero turns it off.</summary>
internal sealed record ListenerLimits(int Headers = 128 << 10, int MinRate = 240, int? Connections = null)
{
    public TimeSpan HeaderTimeout { get; init; } = TimeSpan.FromSeconds(30);

    public TimeSpan IdleTimeout { get; init; } = TimeSpan.FromSeconds(130);
}

/// <summary>
/// The delay is served while not ready, for load balancers to notice. Open requests then have the drain time.
/// </summary>
internal sealed record ShutdownConfig(TimeSpan Delay, TimeSpan Drain);

internal sealed record TelemetryConfig(bool Correlates, OtlpConfig? Otlp);

/// <summary>The headers are spelt as the exporter takes them: name=value pairs, percent-encoded.</summary>
internal sealed record OtlpConfig(
    Uri Endpoint,
    bool IsGrpc,
    string? Headers,
    double TracedShare,
    TimeSpan Interval,
    string ServiceName
);
