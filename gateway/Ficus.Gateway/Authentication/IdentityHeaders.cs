using System.Text;
using Ficus.Core.Configuration;

namespace Ficus.Gateway.Authentication;

/// <summary>Makes sure that what a request says of its user comes from a verified token, and from nowhere else.</summary>
internal static class IdentityHeaders
{
    // IIS and Symfony serve the path in the last two instead of the one whose rules were checked.
    private static readonly string[] Forgeable =
    [
        AuthConfig.UserHeader,
        AuthConfig.RolesHeader,
        "X-Original-URL",
        "X-Rewrite-URL",
    ];

    /// <summary>Done on the incoming request, so that flags, both sides and copies all see the same.</summary>
    public static void Replace(HttpContext context, BearerResult bearer)
    {
        var headers = context.Request.Headers;
        foreach (var name in headers.Keys.Where(IsForgeable).ToList())
        {
            headers.Remove(name);
        }

        if (bearer.Claims is null)
        {
            return;
        }

        context.User.AddIdentity(bearer.Claims);
        headers[AuthConfig.UserHeader] = bearer.User is { } user ? AsBytes(user) : null;
        headers[AuthConfig.RolesHeader] = bearer
            .Roles.Where(role => FitsInHeader(role) && !role.Contains(',', StringComparison.Ordinal))
            .ToList()
            is [_, ..] roles
            ? AsBytes(string.Join(',', roles))
            : null;
    }

    /// <summary>Servers trim a header's value, which would make " admin" another user.</summary>
    public static bool FitsInHeader(string value) =>
        value.Length > 0 && value.Trim() == value && !value.Any(char.IsControl);

    // CGI-style servers turn every sign into '_', and so read X_User.Id as X-User-Id.
    private static bool IsForgeable(string header) =>
        Forgeable.Any(name =>
            name.Length == header.Length
            && name.Zip(header)
                .All(pair =>
                    pair.First == '-'
                        ? !char.IsAsciiLetterOrDigit(pair.Second)
                        : char.ToLowerInvariant(pair.First) == char.ToLowerInvariant(pair.Second)
                )
        );

    // Headers are written as Latin-1, so this sends UTF-8.
    public static string AsBytes(string text) => Encoding.Latin1.GetString(Encoding.UTF8.GetBytes(text));
}
