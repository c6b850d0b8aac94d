using System.Text;
using Ficus.Core.Configuration;

namespace Ficus.Gateway.Authentication;

/// <summary>
/// Makes sure that what a request says of its user comes from a verified token, and from nowhere else.
/// </summary>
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
        var roles = bearer
            .Roles.Where(role => FitsInHeader(role) && !role.Contains(',', StringComparison.Ordinal))
            .ToList();
        headers[AuthConfig.RolesHeader] = roles.Count > 0 ? AsBytes(string.Join(',', roles)) : null;
    }

    /// <summary>Servers trim a header's value, which would make " admin" another user.</summary>
    public static bool FitsInHeader(string value) =>
        value.Length > 0 && value.Trim() == value && !value.Any(char.IsControl);

    private static bool IsForgeable(string header) => Array.Exists(Forgeable, name => CouldBeReadAs(header, name));

    // CGI-style servers turn all punctuation into '_', and so read X_User.Id as X-User-Id.
    private static bool CouldBeReadAs(string header, string name)
    {
        if (header.Length != name.Length)
        {
            return false;
        }

        for (var index = 0; index < name.Length; index++)
        {
            var isAlike =
                name[index] == '-'
                    ? !char.IsAsciiLetterOrDigit(header[index])
                    : char.ToLowerInvariant(name[index]) == char.ToLowerInvariant(header[index]);
            if (!isAlike)
            {
                return false;
            }
        }

        return true;
    }

    // Headers are written as Latin-1, so this sends UTF-8.
    public static string AsBytes(string text) => Encoding.Latin1.GetString(Encoding.UTF8.GetBytes(text));
}
