using Ficus.Core.Configuration;

namespace Ficus.Gateway.Access;

/// <summary>Who is calling the admin API.</summary>
/// <param name="Name">Null for the shared token, whose holder says who they are.</param>
/// <param name="Role">What they may do.</param>
/// <param name="Csrf">For a session: what a change must carry in a header.</param>
internal sealed record AdminUser(string? Name, AdminRole Role, string? Csrf = null)
{
    public static ValueTask<AdminUser?> BindAsync(HttpContext context) => new(context.Features.Get<AdminUser>());
}
