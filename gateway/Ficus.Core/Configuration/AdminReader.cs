using Ficus.Core.Documents;
using Ficus.Core.Text;

namespace Ficus.Core.Configuration;

/// <summary>Reads the admin section. No token or secret is ever echoed.</summary>
internal static class AdminReader
{
    private const int MinNamedTokenLength = 16;
    private const int MaxNameLength = 100;

    /// <param name="setting">The section.</param>
    /// <param name="withPeople">False for a command, whose shell has no reason to hold other people's secrets.</param>
    public static AdminConfig Read(Setting? setting, bool withPeople)
    {
        var section = setting?.Section("listen", "token", "url", "tokens", "oidc");
        var admin = new AdminConfig { Token = ReadToken(section?["token"]) };
        admin = admin with { Listen = ConfigReader.ReadListen(section?["listen"], mayUseTls: false) ?? admin.Listen };
        if (!withPeople)
        {
            return admin;
        }

        return admin with
        {
            Url = section?["url"]?.Url(
                url => url is { Scheme: "http" or "https", PathAndQuery: "/", UserInfo: "" },
                "an address with no path, such as https://ficus.example.com"
            ),
            Tokens = ReadTokens(section?["tokens"], admin.Token),
            Oidc = section?["oidc"] is { } oidc ? ReadOidc(oidc) : null,
        };
    }

    private static string? ReadToken(Setting? setting)
    {
        var token = setting?.Text();
        if (token?.AsSpan().ContainsAnyExceptInRange('!', '~') == true)
        {
            setting!.Fail("A token travels in a header, so it can hold only visible ASCII characters and no spaces.");
        }

        return string.IsNullOrEmpty(token) ? null : token;
    }

    private static List<NamedToken> ReadTokens(Setting? setting, string? shared)
    {
        List<NamedToken> tokens = [];
        foreach (var (name, place, value) in setting?.Entries() ?? [])
        {
            var isReserved = name.ToLowerInvariant() is "guard" or "worker" or "file";
            if (isReserved || name.Length is 0 or > MaxNameLength)
            {
                value.Fail(
                    $"A token's name has 1 to {MaxNameLength} characters, "
                        + "and is not one that Ficus uses in the audit: guard, worker or file.",
                    place
                );
            }

            var entry = value.Section("token", "role");
            var role = entry.Required("role", "viewer")?.Choice(Enum.GetValues<AdminRole>()) ?? AdminRole.Viewer;
            if (ReadToken(entry.Required("token", "\"${ANNS_TOKEN}\"")) is not { } token)
            {
                continue;
            }

            var isTaken = token == shared || tokens.Exists(other => other.Token == token);
            if (isTaken || token.Length < MinNamedTokenLength)
            {
                entry["token"]!.Fail(
                    $"A named token has at least {MinNamedTokenLength} characters, and is nobody else's."
                );
            }

            tokens.Add(new(UserText.Printable(name), token, role));
        }

        return tokens;
    }

    private static OidcConfig? ReadOidc(Setting setting)
    {
        var oidc = setting.Section(
            "authority",
            "clientId",
            "clientSecret",
            "scopes",
            "nameClaim",
            "roleClaim",
            "operators",
            "viewers"
        );
        var authority = oidc.Required("authority", "https://login.example.com")?.TrustworthyUrl();
        var clientId = oidc.Required("clientId", "ficus")?.Text();
        var operators = oidc["operators"]?.List(item => item.Text()) ?? [];
        var viewers = oidc["viewers"]?.List(item => item.Text()) ?? [];
        if (setting.IsMap && operators.Count + viewers.Count == 0)
        {
            setting.Fail(
                "Say who may sign in, with 'operators' or 'viewers': "
                    + "values of the role claim, or \"*\" for anyone that the provider knows."
            );
        }

        var scopes = string.Join(' ', oidc["scopes"]?.List(item => item.Text()) ?? ["profile", "email"]);
        if (authority is null || clientId is null)
        {
            return null;
        }

        var secret = oidc["clientSecret"]?.Text();
        return new(
            new OidcProvider(authority, clientId, secret is "" ? null : secret, scopes),
            oidc["nameClaim"]?.Text() ?? "email",
            oidc["roleClaim"]?.Text() ?? "groups",
            operators,
            viewers
        );
    }
}
