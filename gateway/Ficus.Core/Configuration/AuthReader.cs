using System.Text;
using Ficus.Core.Documents;

namespace Ficus.Core.Configuration;

/// <summary>Reads the auth section, and a route's auth. No secret is ever echoed.</summary>
internal static class AuthReader
{
    public const string NoClaims =
        "Claims exist only with an 'auth' section, or where your own app hosts Ficus and authenticates the request.";

    // RFC 7518, section 3.2.
    private const int MinSecretLength = 32;

    public static AuthConfig Read(Setting setting)
    {
        var auth = setting.Section(
            "issuer",
            "audience",
            "authority",
            "jwks",
            "secret",
            "refresh",
            "userClaim",
            "rolesClaim",
            "clockSkew",
            "default"
        );
        if (
            setting.IsMap
            && new[] { auth["authority"], auth["jwks"], auth["secret"] }.Count(source => source is not null) != 1
        )
        {
            setting.Fail("Give exactly one of 'authority', 'jwks' and 'secret'.");
        }

        var refresh = auth["refresh"]?.Duration(TimeSpan.FromMilliseconds(100), TimeSpan.FromDays(1))
            ?? TimeSpan.FromMinutes(5);
        var config = new AuthConfig(
            auth.Required("issuer", "https://login.example.com")?.NonEmptyList(item => item.Word()) ?? [],
            auth.Required("audience", "shop")?.NonEmptyList(item => item.Word()) ?? [],
            auth["secret"]?.NonEmptyList(ReadSecret) ?? [],
            auth["authority"] is { } authority ? new(authority.TrustworthyUrl(), null, null, refresh)
                : auth["jwks"] is not { } jwks ? null
                : jwks.Text()?.Contains("://", StringComparison.Ordinal) == true
                    ? new(null, jwks.TrustworthyUrl(), null, refresh)
                : new(null, null, jwks.FilePath(), refresh),
            (auth["jwks"] ?? setting).Place
        );
        return config with
        {
            UserClaim = auth["userClaim"]?.Word() ?? config.UserClaim,
            RolesClaim = auth["rolesClaim"]?.Word() ?? config.RolesClaim,
            ClockSkew = auth["clockSkew"]?.Duration(TimeSpan.Zero, TimeSpan.FromMinutes(10)) ?? config.ClockSkew,
            Default = ReadMode(auth["default"]) ?? AuthMode.None,
        };
    }

    public static AccessRule ReadAccess(Setting setting, bool canVerify)
    {
        var needs = setting.IsMap ? setting.Section("scopes", "roles") : null;
        var rule = new AccessRule(
            needs is null ? ReadMode(setting) ?? AuthMode.Required : AuthMode.Required,
            needs?["scopes"]?.NonEmptyList(ReadScope) ?? [],
            needs?["roles"]?.NonEmptyList(item => item.Word()) ?? []
        );
        if (rule.Mode != AuthMode.None && !canVerify)
        {
            setting.Fail("The file has no top-level 'auth' section to say how tokens are verified.");
        }

        return rule;
    }

    /// <summary>A request belongs to one route, so a route carved out of a protected one must not open it by oversight.</summary>
    public static void ReportGaps(IReadOnlyList<RouteConfig> routes, Problems problems)
    {
        foreach (
            var route in routes.Where(route =>
                route
                    .Definition.Headers.Keys.Intersect(
                        [AuthConfig.UserHeader, AuthConfig.RolesHeader],
                        StringComparer.OrdinalIgnoreCase
                    )
                    .Any()
            )
        )
        {
            problems.Error(
                route.Place,
                $"routes.{route.Name}: A route is chosen before the token is read, so it would match on the client's own claim. Use 'auth: {{ roles }}', or the flag's users and groups."
            );
        }

        var guarded = routes.Where(route => route.StatesAccess && route.Edge.Access.Mode == AuthMode.Required).ToList();
        var claims = guarded.SelectMany(route => route.Definition.Claims()).ToList();
        foreach (var route in routes.Where(route => claims.Count > 0 && !route.StatesAccess))
        {
            if (
                route
                    .Definition.Claims()
                    .SelectMany(inner =>
                        claims.Where(outer => inner.Rank.CompareTo(outer.Rank) < 0 && inner.Overlaps(outer))
                    )
                    .FirstOrDefault() is
                { } opened
            )
            {
                problems.Error(
                    route.Place,
                    $"routes.{route.Name}: It takes requests from '{opened.Route.Name}', which requires a token, and does not inherit that. Give it an 'auth' of its own, if only 'none'."
                );
            }
        }

        foreach (var route in guarded)
        {
            var methods = route.Definition.Methods;
            var isConditional = route.Definition.Hosts.Count + route.Definition.Headers.Count > 0;
            var dodge =
                isConditional ? "another Host or other headers"
                : methods.Contains("GET") && !methods.Contains("HEAD") ? "HEAD"
                : null;
            if (
                dodge is not null
                && !route
                    .Definition.Claims()
                    .All(own => claims.Exists(wider => wider.Route != route.Definition && wider.Covers(own)))
            )
            {
                problems.Warn(
                    route.Place,
                    $"routes.{route.Name}: Its auth covers only what it matches. With {dodge}, a request for the same path is not checked by it."
                );
            }
        }
    }

    private static AuthMode? ReadMode(Setting? setting) =>
        setting?.Choice("required", "optional", "none") is { } mode
            ? Enum.Parse<AuthMode>(mode, ignoreCase: true)
            : null;

    // RFC 6749, section 3.3. A scope is repeated in a WWW-Authenticate header.
    private static string? ReadScope(Setting setting) =>
        setting.Parse(
            text =>
                text.Length > 0
                && !text.AsSpan().ContainsAnyExceptInRange('!', '~')
                && !text.AsSpan().ContainsAny('"', '\\')
                    ? text
                    : null,
            "one scope, such as orders:read"
        );

    private static string? ReadSecret(Setting setting)
    {
        var secret = setting.Text();
        if (secret is not null && Encoding.UTF8.GetByteCount(secret) < MinSecretLength)
        {
            setting.Fail($"A secret has at least {MinSecretLength} bytes, or it could be guessed from a token.");
        }
        else if (secret?.Contains("-----BEGIN", StringComparison.Ordinal) == true)
        {
            setting.Fail(
                "This is a PEM key, not a secret: anyone who has it could sign tokens. Name its file under 'jwks' instead."
            );
        }

        return secret;
    }
}
