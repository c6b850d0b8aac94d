using System.Text;
using Ficus.Core.Configuration;
using static Ficus.Release.Tests.Configuration.Meaning;

namespace Ficus.Release.Tests.Configuration;

/// <summary>The keys outside backends, routes and data sets.</summary>
internal static class GatewayKeys
{
    public static IEnumerable<Meaning> All => [.. Top, .. Admin, .. Oidc, .. Auth, .. Limits, .. Cors, .. Otlp];

    private static IdentitySource[] Identity =>
        [
            new(IdentityKind.Claim, "uid"),
            new(IdentityKind.Header, "X-Customer"),
            new(IdentityKind.Cookie, "customer"),
            new(IdentityKind.Query, "customer"),
            new(IdentityKind.Ip, ""),
            new(IdentityKind.Visitor, ""),
        ];

    private static IdentitySource[] DefaultIdentity => [Header("X-User-Id"), new(IdentityKind.Visitor, "")];

    private static Section<FicusConfig> Top =>
        new("", file => file)
        {
            {
                "listen",
                file => file.Listeners,
                "http://127.0.0.1:9080/, https://127.0.0.1:9443/",
                "http://127.0.0.1:8080/"
            },
            { "tls.certificate", file => file.Tls[0].Certificate, "tls.crt" },
            { "tls.key", file => file.Tls[0].Key, "tls.key" },
            { "tls.password", file => file.Tls[0].Password, "for-clients" },
            { "store.provider", file => file.Store.Provider, StoreProvider.Postgres, StoreProvider.Sqlite },
            {
                "store.connection",
                file => file.Store.Connection,
                "Host=127.0.0.1;Database=ficus",
                "Data Source=ficus.db"
            },
            { "snapshot", file => file.Snapshot, "last-state.json", "ficus.snapshot.json" },
            { "identity", file => file.Identity, Identity, DefaultIdentity },
            { "groups", file => file.Groups, Header("X-Teams"), Header("X-User-Roles") },
            { "trustedProxies", file => file.TrustedProxies, "192.0.2.0/24, 198.51.100.7/32", None },
            { "redact.fields", file => file.Redact.Fields, "iban", None },
            { "redact.patterns", file => file.Redact.Patterns, "card-[0-9]+", None },
            { "comparers", file => file.Comparers.Select(assembly => assembly.Text), "comparers.dll", None },
            { "webhook.url", file => file.Webhook?.Url, "https://hooks.example.com/ficus", None },
            { "webhook.secret", file => Encoding.UTF8.GetString(file.Webhook!.Key!), "the-webhooks-secret" },
            { "rateLimit.requests", file => file.Edge.RateLimit!.Requests, 500 },
            { "rateLimit.per", file => file.Edge.RateLimit!.Per, "2m" },
            { "rateLimit.by", file => file.Edge.RateLimit!.Source, Header("X-Api-Key"), Identity[4] },
            { "redis.connection", file => file.Redis!.Connection, "127.0.0.1:6380" },
            { "redis.timeout", file => file.Redis!.Timeout, "70ms", "100ms" },
            { "telemetry.correlation", file => file.Telemetry.Correlates, false, true },
            { "shutdown.delay", file => file.Shutdown.Delay, "3s", "0" },
            { "shutdown.drain", file => file.Shutdown.Drain, "40s", "25s" },
        };

    private static Section<AdminConfig> Admin =>
        new("admin.", file => file.Admin)
        {
            { "listen", admin => admin.Listen, "http://127.0.0.1:9081/", "http://127.0.0.1:8081/" },
            { "token", admin => admin.Token, "an-operators-token", None },
            { "url", admin => admin.Url, "https://ficus.example.com/", None },
            { "tokens.wallboard", admin => admin.Tokens[0], Token("wallboard", AdminRole.Viewer) },
            { "tokens.pipeline", admin => admin.Tokens[1], Token("pipeline", AdminRole.Operator) },
            { "tokens.monolith", admin => admin.Tokens[2], Token("monolith", AdminRole.App) },
        };

    private static Section<OidcConfig> Oidc =>
        new("admin.oidc.", file => file.Admin.Oidc!)
        {
            { "authority", oidc => oidc.Provider.Authority, "https://staff.example.com/" },
            { "clientId", oidc => oidc.Provider.ClientId, "ficus-dashboard" },
            { "clientSecret", oidc => oidc.Provider.ClientSecret, "the-dashboards-secret", None },
            { "scopes", oidc => oidc.Provider.Scopes, "profile teams", "profile email" },
            { "nameClaim", oidc => oidc.NameClaim, "nickname", "email" },
            { "roleClaim", oidc => oidc.RoleClaim, "teams", "groups" },
            { "operators", oidc => oidc.Operators, "platform" },
            { "viewers", oidc => oidc.Viewers, "support", None },
        };

    private static Section<AuthConfig> Auth =>
        new("auth.", file => file.Auth!)
        {
            { "issuer", auth => auth.Issuers, "https://login.example.com" },
            { "audience", auth => auth.Audiences, "shop" },
            { "jwks", auth => auth.Keys!.Url, "https://login.example.com/keys", None },
            // Only defaults.yaml can give it, since it excludes 'jwks'.
            { "authority", auth => auth.Keys!.Authority, None, "https://login.example.com/" },
            { "refresh", auth => auth.Keys!.Refresh, "7m", "5m" },
            { "userClaim", auth => auth.UserClaim, "uid", "sub" },
            { "rolesClaim", auth => auth.RolesClaim, "perms", "roles" },
            { "clockSkew", auth => auth.ClockSkew, "11s", "30s" },
            { "default", auth => auth.Default, AuthMode.Optional, AuthMode.None },
        };

    private static Section<FicusConfig> Limits =>
        new("limits.", file => file)
        {
            { "body", file => file.Edge.MaxBody, 3 << 20, None },
            { "headers", file => file.Limits.Headers, 48 << 10, 128 << 10 },
            { "headerTimeout", file => file.Limits.HeaderTimeout, "12s", "30s" },
            { "idleTimeout", file => file.Limits.IdleTimeout, "90s", "130s" },
            { "minRate", file => file.Limits.MinRate, 120, 240 },
            { "connections", file => file.Limits.Connections, 4000, None },
        };

    private static Section<CorsConfig> Cors =>
        new("cors.", file => file.Edge.Cors!)
        {
            { "origins", cors => cors.Origins, "https://shop.example.com" },
            { "methods", cors => cors.Methods, "GET, PUT", "*" },
            { "headers", cors => cors.Headers, "X-Version", "*" },
            { "expose", cors => cors.Expose, "X-Total", None },
            { "credentials", cors => cors.Credentials, true, false },
            { "maxAge", cors => cors.MaxAge, "1h", "10m" },
        };

    private static Section<OtlpConfig> Otlp =>
        new("telemetry.otlp.", file => file.Telemetry.Otlp!)
        {
            { "endpoint", otlp => otlp.Endpoint, "http://127.0.0.1:4318/" },
            { "protocol", otlp => otlp.IsGrpc, true, false },
            { "headers", otlp => otlp.Headers, "X-Tenant=shop", None },
            { "percent", otlp => otlp.TracedShare, 0.25, 1 },
            { "interval", otlp => otlp.Interval, "13s", "30s" },
            { "serviceName", otlp => otlp.ServiceName, "front", "ficus" },
        };

    private static IdentitySource Header(string name) => new(IdentityKind.Header, name);

    private static NamedToken Token(string name, AdminRole role) => new(name, $"the-{name}s-token", role);
}
