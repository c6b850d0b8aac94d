using System.Security.Claims;
using System.Security.Cryptography;
using Ficus.Core.Configuration;
using Ficus.Core.Text;
using Ficus.Gateway.Dashboard;
using Ficus.Gateway.Logging;
using Ficus.Gateway.Snapshots;
using Ficus.Store;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authentication.Cookies;
using Microsoft.AspNetCore.Authentication.OpenIdConnect;
using Microsoft.AspNetCore.DataProtection;
using Microsoft.AspNetCore.DataProtection.KeyManagement;

namespace Ficus.Gateway.Access;

/// <summary>The dashboard's sessions. The cookie says how someone signed in; what they may do is looked up in the file on every request.</summary>
internal sealed class Sessions(
    AdminTokenValidator tokens,
    SnapshotProvider snapshots,
    KeyStore keys,
    TimeProvider time,
    ILoggerFactory loggers
)
{
    public const string Cookie = CookieAuthenticationDefaults.AuthenticationScheme;
    public const string Oidc = OpenIdConnectDefaults.AuthenticationScheme;

    private const string NameClaim = "name";
    private const string TokenClaim = "token";
    private const string RoleClaim = "role";
    private const string CsrfClaim = "csrf";

    private readonly ILogger _logger = loggers.CreateLogger(Log.Category);

    /// <summary>The provider is set up once, when the listener starts.</summary>
    public bool HasOidc { get; private set; }

    private AdminConfig Admin => snapshots.Current.Config.Admin;

    public static ClaimsPrincipal ForToken(string fingerprint, string name) =>
        Principal(name, new Claim(TokenClaim, fingerprint));

    public void AddTo(IServiceCollection services)
    {
        services.AddSingleton(time).AddDataProtection().SetApplicationName("ficus");
        services.Configure<KeyManagementOptions>(options => options.XmlRepository = new StoreXmlRepository(keys));
        var authentication = services
            .AddAuthentication()
            .AddCookie(Cookie, options =>
            {
                // Cookies know no ports, so without the path a browser would also send it to the monolith on the same host.
                options.Cookie = new()
                {
                    Name = $"ficus_session_{Admin.Url?.Port ?? Admin.Listen.Port}",
                    Path = DashboardFiles.Base,
                    HttpOnly = true,
                    SameSite = SameSiteMode.Strict,
                };
                options.ExpireTimeSpan = TimeSpan.FromHours(12);
                options.SlidingExpiration = false;
            });
        if (Admin.Oidc is { Provider: var provider })
        {
            HasOidc = true;
            authentication.AddOpenIdConnect(Oidc, options => Configure(options, provider));
        }

        // It would read the keys at the start, and so make that wait for the store.
        services
            .Where(service => service.ImplementationType?.Name == "DataProtectionHostedService")
            .ToList()
            .ForEach(service => services.Remove(service));
    }

    public async Task<AdminUser?> ReadAsync(HttpContext context)
    {
        if ((await context.AuthenticateAsync(Cookie)).Principal is not { } user)
        {
            return null;
        }

        var role = user.FindFirstValue(TokenClaim) is { } fingerprint
            ? tokens.Find(fingerprint)?.Role
            : Admin.Oidc?.RoleOf([.. user.FindAll(RoleClaim).Select(claim => claim.Value)]);
        return role is null ? null : new(user.FindFirstValue(NameClaim), role.Value, user.FindFirstValue(CsrfClaim));
    }

    private static ClaimsPrincipal Principal(string name, params IEnumerable<Claim> claims) =>
        new(
            new ClaimsIdentity(
                [
                    new(NameClaim, UserText.Printable(UserText.Shorten(name, 100))),
                    new(CsrfClaim, RandomNumberGenerator.GetHexString(32)),
                    .. claims,
                ],
                Cookie
            )
        );

    public static Task TurnAwayAsync(HttpResponse response, string problem)
    {
        response.Redirect($"{DashboardFiles.Base}/#/?signin={problem}");
        return Task.CompletedTask;
    }

    private void Configure(OpenIdConnectOptions options, OidcProvider provider)
    {
        options.Authority = provider.Authority.AbsoluteUri;
        options.ClientId = provider.ClientId;
        options.ClientSecret = provider.ClientSecret;
        options.ResponseType = "code";
        options.ResponseMode = "query";
        options.SignInScheme = Cookie;
        options.MapInboundClaims = false;
        options.RequireHttpsMetadata = provider.Authority.Scheme == "https";
        options.Scope.Clear();
        provider
            .Scopes.Split(' ', StringSplitOptions.RemoveEmptyEntries)
            .Prepend("openid")
            .Distinct()
            .ToList()
            .ForEach(options.Scope.Add);
        foreach (var cookie in new[] { options.CorrelationCookie, options.NonceCookie })
        {
            cookie.SameSite = SameSiteMode.Lax;
            cookie.SecurePolicy = CookieSecurePolicy.SameAsRequest;
        }

        options.Events.OnRemoteFailure = context =>
        {
            var cause = UserText.Printable(UserText.Shorten(context.Failure?.Message ?? "", 500));
            _logger.SignInFailed(cause);
            context.HandleResponse();
            return TurnAwayAsync(context.Response, "failed");
        };
        options.Events.OnTicketReceived = context =>
        {
            var user = context.Principal!;
            var oidc = Admin.Oidc;

            // Only the values that the file knows are kept, since someone in hundreds of groups would not fit a cookie.
            List<string> roles = oidc is null
                ? []
                :
                [
                    .. user.FindAll(oidc.RoleClaim)
                        .Select(claim => claim.Value)
                        .Intersect(oidc.Operators.Concat(oidc.Viewers)),
                ];
            if (oidc?.RoleOf(roles) is null)
            {
                context.HandleResponse();
                return TurnAwayAsync(context.Response, "refused");
            }

            context.Principal = Principal(
                user.FindFirstValue(oidc.NameClaim)
                    ?? user.FindFirstValue("preferred_username")
                    ?? user.FindFirstValue("sub")!,
                roles.Select(role => new Claim(RoleClaim, role))
            );
            return Task.CompletedTask;
        };
    }
}
