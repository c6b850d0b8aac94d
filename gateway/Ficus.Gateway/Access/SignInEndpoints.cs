using System.Security.Cryptography;
using Ficus.AdminApi.Requests;
using Ficus.AdminApi.Views;
using Ficus.Core.Configuration;
using Ficus.Core.Text;
using Ficus.Gateway.Dashboard;
using Ficus.Gateway.Logging;
using Ficus.Gateway.Snapshots;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.DataProtection;
using Microsoft.AspNetCore.Routing;

namespace Ficus.Gateway.Access;

internal sealed class SignInEndpoints(
    AdminTokenValidator tokens,
    Sessions sessions,
    SnapshotProvider snapshots,
    TimeProvider time,
    ILoggerFactory loggers
)
{
    private static readonly TimeSpan LinkLifetime = TimeSpan.FromMinutes(10);

    private readonly ILogger _logger = loggers.CreateLogger(Log.Category);

    public void MapTo(IEndpointRouteBuilder app)
    {
        var session = app.MapGroup("/session").AllowAnonymous().ExcludeFromDescription();
        session.MapGet("", DescribeAsync);
        session.MapPost("", SignInAsync);
        session.MapDelete("", context => context.SignOutAsync(Sessions.Cookie));
        session.MapGet("/oidc", ChallengeAsync);
        app.MapGet("/api/v1/link", MakeLink)
            .WithName("link")
            .WithSummary("A link that signs in to the dashboard with this token's rights, for ten minutes.");
    }

    private static IDataProtector Tickets(HttpContext context) =>
        context.RequestServices.GetDataProtector("sign-in link");

    private async Task DescribeAsync(HttpContext context)
    {
        var person = await sessions.ReadAsync(context);
        await context.Response.WriteAsJsonAsync(
            new SessionView(person?.Name, person?.Role, person?.Csrf, sessions.HasOidc)
        );
    }

    private LinkView MakeLink(HttpContext context, string? actor = null)
    {
        // A session could otherwise renew itself for ever.
        var token = (AdminAuthentication.BearerOf(context.Request) is { } given ? tokens.Check(context, given) : null)
            ?? throw new BadHttpRequestException("A link is made with a token, not with a session.");
        var ticket = new Ticket(
            AdminTokenValidator.Fingerprint(token),
            NameOf(token, actor),
            time.GetUtcNow() + LinkLifetime
        );
        var site = snapshots.Current.Config.Admin.Url?.GetLeftPart(UriPartial.Authority)
            ?? $"{context.Request.Scheme}://{context.Request.Host}";

        // In the fragment, which no server or proxy logs.
        return new(
            $"{site}{DashboardFiles.Base}/#/?ticket={Tickets(context).Protect(FicusJson.Write(ticket))}",
            ticket.ExpiresAt
        );
    }

    private async Task SignInAsync(HttpContext context, SignInRequest request)
    {
        var ticket =
            request.Ticket is { } text
                ? Open(context, text)
                    ?? throw new BadHttpRequestException(
                        "This link has expired. 'ficus dashboard' prints a new one.",
                        StatusCodes.Status401Unauthorized
                    )
            : tokens.Check(context, request.Token?.Trim() ?? "") is { } token
                ? new(AdminTokenValidator.Fingerprint(token), NameOf(token, null), default)
            : throw new BadHttpRequestException("That token is not known here.", StatusCodes.Status401Unauthorized);
        await context.SignInAsync(Sessions.Cookie, Sessions.ForToken(ticket.Fingerprint, ticket.Name));
        context.Response.StatusCode = StatusCodes.Status204NoContent;
    }

    private async Task ChallengeAsync(HttpContext context, string? back = null)
    {
        try
        {
            // Only a place inside the dashboard can be returned to.
            var place =
                back is ['/', ..] && back.Length <= 500 && !back.AsSpan().ContainsAnyExceptInRange('!', '~')
                    ? back
                    : "/";
            if (sessions.HasOidc)
            {
                await context.ChallengeAsync(Sessions.Oidc, new() { RedirectUri = $"{DashboardFiles.Base}/#{place}" });
            }
            else
            {
                await Sessions.TurnAwayAsync(context.Response, "failed");
            }
        }
        catch (InvalidOperationException unreachable)
        {
            _logger.SignInFailed(unreachable.Message);
            await Sessions.TurnAwayAsync(context.Response, "failed");
        }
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

        return UserText.Shorten(actor, 100);
    }

    private Ticket? Open(HttpContext context, string text)
    {
        try
        {
            if (
                FicusJson.Read<Ticket>(Tickets(context).Unprotect(text)) is var ticket
                && ticket.ExpiresAt > time.GetUtcNow()
                && tokens.Find(ticket.Fingerprint) is not null
            )
            {
                return ticket;
            }

            return null;
        }
        catch (CryptographicException error) when (error.InnerException is not Store.StoreUnavailableException)
        {
            return null;
        }
    }

    private sealed record Ticket(string Fingerprint, string Name, DateTimeOffset ExpiresAt);
}
