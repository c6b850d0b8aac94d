using Ficus.Gateway.Dashboard;
using Ficus.Gateway.Snapshots;
using Ficus.Store;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authentication.Cookies;
using Microsoft.AspNetCore.DataProtection;
using Microsoft.AspNetCore.DataProtection.KeyManagement;

namespace Ficus.Gateway.Access;

/// <summary>Registers authentication and authorization in the admin listener's own service container.</summary>
internal sealed class AccessSetup(
    AdminTokenValidator tokens,
    Sessions sessions,
    OidcSignIn oidc,
    SnapshotProvider snapshots,
    KeyStore keys,
    TimeProvider time
)
{
    private static readonly TimeSpan SessionLifetime = TimeSpan.FromHours(12);

    public void AddTo(IServiceCollection services)
    {
        services.AddSingleton(time);
        services.AddSingleton(tokens);
        services.AddSingleton(sessions);
        services.AddDataProtection().SetApplicationName("ficus");
        services.Configure<KeyManagementOptions>(options => options.XmlRepository = new StoreXmlRepository(keys));

        var authentication = services.AddAuthentication(AdminAuthenticationHandler.SchemeName);
        authentication.AddScheme<AuthenticationSchemeOptions, AdminAuthenticationHandler>(
            AdminAuthenticationHandler.SchemeName,
            configureOptions: null
        );
        authentication.AddCookie(Sessions.Scheme, ConfigureCookie);
        oidc.AddTo(authentication);

        services.AddAdminPolicies();
        RemoveKeyPreloading(services);
    }

    private void ConfigureCookie(CookieAuthenticationOptions options)
    {
        var admin = snapshots.Current.Config.Admin;
        options.Cookie = new()
        {
            Name = $"ficus_session_{admin.Url?.Port ?? admin.Listen.Port}",

            // Cookies ignore ports, so without a path the browser would also send it to a monolith on the same host.
            Path = DashboardFiles.Base,
            HttpOnly = true,
            SameSite = SameSiteMode.Strict,
        };
        options.ExpireTimeSpan = SessionLifetime;
        options.SlidingExpiration = false;
    }

    // Data Protection reads its keys as the host starts, which would make the start wait for a store that is down.
    private static void RemoveKeyPreloading(IServiceCollection services)
    {
        var preloaders = services.Where(service => service.ImplementationType?.Name == "DataProtectionHostedService");
        foreach (var preloader in preloaders.ToList())
        {
            services.Remove(preloader);
        }
    }
}
