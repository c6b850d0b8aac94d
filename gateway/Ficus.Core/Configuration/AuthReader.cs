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
        Setting?[] keySources = [auth["authority"], auth["jwks"], auth["secret"]];
        if (setting.IsMap && keySources.Count(source => source is not null) != 1)
        {
            setting.Fail("Give exactly one of 'authority', 'jwks' and 'secret'.");
        }

        var refresh = auth["refresh"]?.Duration(TimeSpan.FromMilliseconds(100), TimeSpan.FromDays(1))
            ?? TimeSpan.FromMinutes(5);
        var config = new AuthConfig(
            auth.Required("issuer", "https://login.example.com")?.NonEmptyList(item => item.Word()) ?? [],
            auth.Required("audience", "shop")?.NonEmptyList(item => item.Word()) ?? [],
            auth["secret"]?.NonEmptyList(ReadSecret) ?? [],
            ReadKeyLocation(auth, refresh),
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

    private static KeyLocation? ReadKeyLocation(Section auth, TimeSpan refresh)
    {
        if (auth["authority"] is { } authority)
        {
            return new KeyLocation(authority.TrustworthyUrl(), Url: null, File: null, refresh);
        }

        if (auth["jwks"] is not { } jwks)
        {
            return null;
        }

        var isUrl = jwks.Text()?.Contains("://", StringComparison.Ordinal) == true;
        return isUrl
            ? new KeyLocation(Authority: null, jwks.TrustworthyUrl(), File: null, refresh)
            : new KeyLocation(Authority: null, Url: null, jwks.FilePath(), refresh);
    }

    private static AuthMode? ReadMode(Setting? setting) =>
        setting?.Choice(AuthMode.Required, AuthMode.Optional, AuthMode.None);

    private static string? ReadScope(Setting setting) =>
        setting.Parse(text => IsScope(text) ? text : null, "one scope, such as orders:read");

    // RFC 6749, section 3.3. A scope is repeated in a WWW-Authenticate header.
    private static bool IsScope(ReadOnlySpan<char> text) =>
        text.Length > 0 && !text.ContainsAnyExceptInRange('!', '~') && !text.ContainsAny('"', '\\');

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
                "This is a PEM key, not a secret: anyone who has it could sign tokens. "
                    + "Name its file under 'jwks' instead."
            );
        }

        return secret;
    }
}
