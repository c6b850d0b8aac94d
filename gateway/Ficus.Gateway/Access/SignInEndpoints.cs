using System.Security.Claims;
using System.Security.Cryptography;
using Ficus.AdminApi.Requests;
using Ficus.AdminApi.Views;
using Ficus.Core.Configuration;
using Ficus.Core.Text;
using Ficus.Gateway.Dashboard;
using Ficus.Gateway.Snapshots;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.DataProtection;
using Microsoft.AspNetCore.Routing;

namespace Ficus.Gateway.Access;

/// <summary>Signing in to the dashboard and out of it: with a token, with a link, or through OpenID Connect.</summary>
internal sealed class SignInEndpoints(
    AdminTokenValidator tokens,
    Sessions sessions,
    OidcSignIn oidc,
    SnapshotProvider snapshots,
    TimeProvider time
)
{
    private const int MaxPageLength = 500;

    private static readonly TimeSpan LinkLifetime = TimeSpan.FromMinutes(10);

    public void MapTo(IEndpointRouteBuilder app)
    {
        var session = app.MapGroup("/session").AllowAnonymous().ExcludeFromDescription();
        session.MapGet("", DescribeAsync);
        session.MapPost("", SignInAsync);
        session.MapDelete("", context => context.SignOutAsync(Sessions.Scheme));
        session.MapGet("/oidc", ChallengeAsync);
        app.MapGet("/api/v1/link", MakeLink)
            .WithName("link")
            .WithSummary("A link that signs in to the dashboard with this token's rights, for ten minutes.");
    }

    private static IDataProtector Tickets(HttpContext context) =>
        context.RequestServices.GetDataProtector("sign-in link");

    private async Task DescribeAsync(HttpContext context)
    {
        var user = await sessions.ReadAsync(context);
        await context.Response.WriteAsJsonAsync(new SessionView(user?.Name, user?.Role, user?.Csrf, oidc.IsEnabled));
    }

    private LinkView MakeLink(HttpContext context, string? actor = null)
    {
        // A session could otherwise renew itself for ever.
        var given = AdminAuthenticationHandler.BearerTokenOf(context.Request);
        if (given is null || tokens.Check(context, given) is not { } token)
        {
            throw new BadHttpRequestException("A link is made with a token, not with a session.");
        }

        var ticket = new Ticket(
            AdminTokenValidator.Fingerprint(token),
            NameOf(token, actor),
            time.GetUtcNow() + LinkLifetime
        );
        var site = snapshots.Current.Config.Admin.Url?.GetLeftPart(UriPartial.Authority)
            ?? $"{context.Request.Scheme}://{context.Request.Host}";

        // The ticket goes in the fragment, which no server or proxy logs.
        var protectedTicket = Tickets(context).Protect(FicusJson.Write(ticket));
        return new($"{site}{DashboardFiles.Base}/#/?ticket={protectedTicket}", ticket.ExpiresAt);
    }

    private async Task SignInAsync(HttpContext context, SignInRequest request)
    {
        var session = request.Ticket is { } ticket
            ? SessionForLink(context, ticket)
            : SessionForToken(context, request.Token);
        await context.SignInAsync(Sessions.Scheme, session);
        context.Response.StatusCode = StatusCodes.Status204NoContent;
    }

    private ClaimsPrincipal SessionForLink(HttpContext context, string protectedTicket)
    {
        if (ReadTicket(context, protectedTicket) is not { } ticket)
        {
            throw new BadHttpRequestException(
                "This link has expired. 'ficus dashboard' prints a new one.",
                StatusCodes.Status401Unauthorized
            );
        }

        return Sessions.ForToken(ticket.Fingerprint, ticket.Name);
    }

    private ClaimsPrincipal SessionForToken(HttpContext context, string? given)
    {
        if (tokens.Check(context, given?.Trim() ?? "") is not { } token)
        {
            throw new BadHttpRequestException("That token is not known here.", StatusCodes.Status401Unauthorized);
        }

        return Sessions.ForToken(AdminTokenValidator.Fingerprint(token), NameOf(token, actor: null));
    }

    private Task ChallengeAsync(HttpContext context, string? back = null)
    {
        // The browser may return only to a page of the dashboard.
        var isPage =
            back is ['/', ..] && back.Length <= MaxPageLength && !back.AsSpan().ContainsAnyExceptInRange('!', '~');
        return oidc.ChallengeAsync(context, isPage ? back! : "/");
    }

    private static string NameOf(NamedToken token, string? actor)
    {
        if (token.Name.Length > 0)
        {
            return token.Name;
        }

        if (string.IsNullOrWhiteSpace(actor))
        {
            return "admin";
        }

        return UserText.Shorten(actor, Sessions.MaxNameLength);
    }

    /// <returns>Null if it is forged or has expired, or its token has been withdrawn.</returns>
    private Ticket? ReadTicket(HttpContext context, string protectedTicket)
    {
        try
        {
            var ticket = FicusJson.Read<Ticket>(Tickets(context).Unprotect(protectedTicket));
            var isValid = ticket.ExpiresAt > time.GetUtcNow() && tokens.Find(ticket.Fingerprint) is not null;
            return isValid ? ticket : null;
        }
        catch (CryptographicException error) when (error.InnerException is not Store.StoreUnavailableException)
        {
            return null;
        }
    }

    private sealed record Ticket(string Fingerprint, string Name, DateTimeOffset ExpiresAt);
}
