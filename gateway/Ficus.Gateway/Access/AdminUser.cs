using System.Security.Claims;
using Ficus.Core.Configuration;

namespace Ficus.Gateway.Access;

/// <summary>Who is calling the admin API.</summary>
/// <param name="Name">Null for the shared token, whose holder says who they are.</param>
/// <param name="Role">What they may do.</param>
/// <param name="Csrf">For a session: what a change must carry in a header.</param>
internal sealed record AdminUser(string? Name, AdminRole Role, string? Csrf = null)
{
    private const string CsrfClaim = "csrf";

    /// <summary>Lets a minimal API handler take the user as a parameter.</summary>
    public static ValueTask<AdminUser?> BindAsync(HttpContext context) => new(From(context.User));

    /// <returns>Null if nobody is authenticated.</returns>
    public static AdminUser? From(ClaimsPrincipal principal)
    {
        if (!Enum.TryParse<AdminRole>(principal.FindFirstValue(ClaimTypes.Role), out var role))
        {
            return null;
        }

        return new(principal.FindFirstValue(ClaimTypes.Name), role, principal.FindFirstValue(CsrfClaim));
    }

    public ClaimsPrincipal ToPrincipal(string scheme)
    {
        var identity = new ClaimsIdentity([new Claim(ClaimTypes.Role, Role.ToString())], scheme);
        if (Name is not null)
        {
            identity.AddClaim(new(ClaimTypes.Name, Name));
        }

        if (Csrf is not null)
        {
            identity.AddClaim(new(CsrfClaim, Csrf));
        }

        return new(identity);
    }
}
