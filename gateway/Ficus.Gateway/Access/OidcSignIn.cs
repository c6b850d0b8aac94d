using System.Security.Claims;
using Ficus.Core.Configuration;
using Ficus.Core.Text;
using Ficus.Gateway.Dashboard;
using Ficus.Gateway.Logging;
using Ficus.Gateway.Snapshots;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authentication.OpenIdConnect;

namespace Ficus.Gateway.Access;

/// <summary>Signing in to the dashboard through an OpenID Connect provider.</summary>
internal sealed class OidcSignIn(SnapshotProvider snapshots, ILoggerFactory loggers)
{
    private const string Scheme = OpenIdConnectDefaults.AuthenticationScheme;
    private const int MaxCauseLength = 500;

    private readonly ILogger _logger = loggers.CreateLogger(Log.Category);

    /// <summary>Whether the file named a provider when the listener started. A reload does not change that.</summary>
    public bool IsEnabled { get; private set; }

    public void AddTo(AuthenticationBuilder authentication)
    {
        if (snapshots.Current.Config.Admin.Oidc is { } oidc)
        {
            IsEnabled = true;
            authentication.AddOpenIdConnect(Scheme, options => Configure(options, oidc.Provider));
        }
    }

    /// <summary>Sends the browser to the provider, which sends it back to this page of the dashboard.</summary>
    public async Task ChallengeAsync(HttpContext context, string page)
    {
        if (!IsEnabled)
        {
            RedirectToSignIn(context.Response, "failed");
            return;
        }

        try
        {
            await context.ChallengeAsync(Scheme, new() { RedirectUri = $"{DashboardFiles.Base}/#{page}" });
        }
        catch (InvalidOperationException unreachable)
        {
            _logger.SignInFailed(unreachable.Message);
            RedirectToSignIn(context.Response, "failed");
        }
    }

    private void Configure(OpenIdConnectOptions options, OidcProvider provider)
    {
        options.Authority = provider.Authority.AbsoluteUri;
        options.ClientId = provider.ClientId;
        options.ClientSecret = provider.ClientSecret;
        options.ResponseType = "code";
        options.ResponseMode = "query";
        options.SignInScheme = Sessions.Scheme;
        options.MapInboundClaims = false;
        options.RequireHttpsMetadata = provider.Authority.Scheme == "https";
        options.Events.OnRemoteFailure = OnRemoteFailure;
        options.Events.OnTicketReceived = OnTicketReceived;

        var scopes = provider.Scopes.Split(' ', StringSplitOptions.RemoveEmptyEntries);
        options.Scope.Clear();
        foreach (var scope in scopes.Prepend("openid").Distinct())
        {
            options.Scope.Add(scope);
        }

        foreach (var cookie in new[] { options.CorrelationCookie, options.NonceCookie })
        {
            cookie.SameSite = SameSiteMode.Lax;
            cookie.SecurePolicy = CookieSecurePolicy.SameAsRequest;
        }
    }

    private Task OnRemoteFailure(RemoteFailureContext context)
    {
        var cause = UserText.Printable(UserText.Shorten(context.Failure?.Message ?? "", MaxCauseLength));
        _logger.SignInFailed(cause);
        context.HandleResponse();
        RedirectToSignIn(context.Response, "failed");
        return Task.CompletedTask;
    }

    private Task OnTicketReceived(TicketReceivedContext context)
    {
        if (SessionFor(context.Principal!) is { } session)
        {
            context.Principal = session;
        }
        else
        {
            context.HandleResponse();
            RedirectToSignIn(context.Response, "refused");
        }

        return Task.CompletedTask;
    }

    /// <returns>Null if the file gives the user no role.</returns>
    private ClaimsPrincipal? SessionFor(ClaimsPrincipal user)
    {
        if (snapshots.Current.Config.Admin.Oidc is not { } oidc)
        {
            return null;
        }

        // Only the values that the file names are kept, since hundreds of groups would not fit in a cookie.
        var claimed = user.FindAll(oidc.RoleClaim).Select(claim => claim.Value);
        var roles = claimed.Intersect(oidc.Operators.Concat(oidc.Viewers)).ToList();
        if (oidc.RoleOf(roles) is null)
        {
            return null;
        }

        var name = user.FindFirstValue(oidc.NameClaim)
            ?? user.FindFirstValue("preferred_username")
            ?? user.FindFirstValue("sub")!;
        return Sessions.ForOidcUser(name, roles);
    }

    private static void RedirectToSignIn(HttpResponse response, string problem) =>
        response.Redirect($"{DashboardFiles.Base}/#/?signin={problem}");
}
