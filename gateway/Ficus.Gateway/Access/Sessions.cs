using System.Security.Claims;
using System.Security.Cryptography;
using Ficus.Core.Configuration;
using Ficus.Core.Text;
using Ficus.Gateway.Snapshots;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authentication.Cookies;

namespace Ficus.Gateway.Access;

/// <summary>
/// What the dashboard's session cookie holds. It says only how someone signed in. Their role is looked up in the file
/// on every request, so an edit to the file takes effect at once.
/// </summary>
internal sealed class Sessions(AdminTokenValidator tokens, SnapshotProvider snapshots)
{
    public const string Scheme = CookieAuthenticationDefaults.AuthenticationScheme;
    public const int MaxNameLength = 100;

    private const string NameClaim = "name";
    private const string TokenClaim = "token";
    private const string RoleClaim = "role";
    private const string CsrfClaim = "csrf";

    public static ClaimsPrincipal ForToken(string fingerprint, string name) =>
        NewPrincipal(name, [new Claim(TokenClaim, fingerprint)]);

    public static ClaimsPrincipal ForOidcUser(string name, IEnumerable<string> roles) =>
        NewPrincipal(name, roles.Select(role => new Claim(RoleClaim, role)));

    /// <returns>Null if there is no session, or the file no longer gives its user a role.</returns>
    public async Task<AdminUser?> ReadAsync(HttpContext context)
    {
        var cookie = await context.AuthenticateAsync(Scheme);
        if (cookie.Principal is not { } session || RoleOf(session) is not { } role)
        {
            return null;
        }

        return new(session.FindFirstValue(NameClaim), role, session.FindFirstValue(CsrfClaim));
    }

    private AdminRole? RoleOf(ClaimsPrincipal session)
    {
        if (session.FindFirstValue(TokenClaim) is { } fingerprint)
        {
            return tokens.Find(fingerprint)?.Role;
        }

        return snapshots.Current.Config.Admin.Oidc?.RoleOf([
            .. session.FindAll(RoleClaim).Select(claim => claim.Value),
        ]);
    }

    private static ClaimsPrincipal NewPrincipal(string name, IEnumerable<Claim> claims)
    {
        var identity = new ClaimsIdentity(Scheme);
        identity.AddClaim(new(NameClaim, UserText.Printable(UserText.Shorten(name, MaxNameLength))));
        identity.AddClaim(new(CsrfClaim, RandomNumberGenerator.GetHexString(32)));
        identity.AddClaims(claims);
        return new(identity);
    }
}
