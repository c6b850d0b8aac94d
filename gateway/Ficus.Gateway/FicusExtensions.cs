using Ficus.AdminApi.Files;
using Ficus.Gateway.Configuration;
using Ficus.Gateway.Hosting;
using Ficus.Gateway.Routing;
using Microsoft.AspNetCore.Routing;

namespace Ficus.Gateway;

/// <summary>Hosts the gateway in an ASP.NET Core app.</summary>
public static class FicusExtensions
{
    /// <summary>
    /// Adds the gateway and its admin listener. The app keeps its own addresses, so the file's "listen" is not used.
    /// Body comparers are taken from the app's entry assembly, its services, and the file's "comparers".
    /// </summary>
    /// <param name="services">The app's services.</param>
    /// <param name="configFile">The path of ficus.yaml. It is reloaded when saved.</param>
    /// <exception cref="InvalidOperationException">
    /// The file has errors. The message lists them with their lines.
    /// </exception>
    public static IServiceCollection AddFicus(this IServiceCollection services, string configFile = "ficus.yaml")
    {
        var file = new ConfigFile(configFile);
        return services.AddGateway(file, file.LoadOrThrow());
    }

    /// <summary>Sends every request that none of the app's own endpoints takes to legacy or a service.</summary>
    public static IEndpointConventionBuilder MapFicus(this IEndpointRouteBuilder endpoints)
    {
        var router = endpoints.ServiceProvider.GetService<RequestRouter>()
            ?? throw new InvalidOperationException("Call builder.Services.AddFicus() before MapFicus().");
        return endpoints.MapFallback("/{**path}", router.HandleAsync).WithDisplayName("Ficus");
    }
}
