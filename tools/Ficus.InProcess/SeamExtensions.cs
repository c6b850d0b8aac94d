using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Scrutor;

namespace Ficus.InProcess;

/// <summary>Puts an interface under a flag of Ficus.</summary>
public static class SeamExtensions
{
    /// <summary>Makes the implementation that is already registered legacy, and moves its callers to the new one as the route's flag says.</summary>
    /// <typeparam name="TInterface">The interface.</typeparam>
    /// <typeparam name="TNew">The new implementation. Unless it is registered already, it gets legacy's lifetime, and legacy if it asks for the interface.</typeparam>
    /// <param name="services">The app's services.</param>
    /// <param name="route">The name of a route with "inProcess: true" in the gateway's file.</param>
    /// <param name="configure">Changes the options.</param>
    /// <exception cref="InvalidOperationException">The type is no interface that can be proxied, it has not exactly one registration, or the gateway's address is not usable.</exception>
    public static IServiceCollection AddSeam<TInterface, TNew>(
        this IServiceCollection services,
        string route,
        Action<SeamOptions>? configure = null
    )
        where TInterface : class
        where TNew : class, TInterface
    {
        if (
            !typeof(TInterface).IsInterface
            || services.Where(service => service.ServiceType == typeof(TInterface) && !service.IsKeyedService).ToList()
                is not [var registered]
        )
        {
            throw new InvalidOperationException(
                $"AddSeam needs an interface with one legacy implementation, registered before it. {typeof(TInterface).Name} is not that."
            );
        }

        if (
            typeof(TInterface)
                .GetInterfaces()
                .Append(typeof(TInterface))
                .SelectMany(face => face.GetMethods())
                .FirstOrDefault(SeamMethod.CannotBeProxied) is
            { } method
        )
        {
            throw new InvalidOperationException(
                $"{typeof(TInterface).Name}.{method.Name} takes or returns a span, a pointer or a reference, which cannot pass through a seam."
            );
        }

        var options = new SeamOptions();
        configure?.Invoke(options);
        options.Gateway ??= Environment.GetEnvironmentVariable("FICUS_URL") is { Length: > 0 } url
            ? new(url, UriKind.RelativeOrAbsolute)
            : null;
        if (options.Gateway is not (null or { IsAbsoluteUri: true, Scheme: "http" or "https" }))
        {
            throw new InvalidOperationException(
                $"The gateway's admin address is like http://127.0.0.1:8081, not '{options.Gateway}'."
            );
        }

        // Owned by the container, so that its last report is sent when the app stops.
        DecoratedService<TInterface>? legacy = null;
        services.AddSingleton(root => new Owned<TInterface>(
            new(
                route,
                options,
                new(scope => scope.GetRequiredDecoratedService(legacy!), scope => scope.GetRequiredService<TNew>()),
                root.GetRequiredService<IServiceScopeFactory>(),
                root.GetService<ILoggerFactory>()?.CreateLogger("Ficus") ?? NullLogger.Instance
            )
        ));

        // Given the seam itself, a new implementation that hands some methods on would call itself for ever.
        services.TryAdd(
            typeof(TNew)
                .GetConstructors()
                .Any(constructor =>
                    constructor.GetParameters().Any(parameter => parameter.ParameterType == typeof(TInterface))
                )
                ? ServiceDescriptor.Describe(
                    typeof(TNew),
                    scope => ActivatorUtilities.CreateInstance<TNew>(scope, scope.GetRequiredDecoratedService(legacy!)),
                    registered.Lifetime
                )
                : ServiceDescriptor.Describe(typeof(TNew), typeof(TNew), registered.Lifetime)
        );
        var isShared = registered.Lifetime == ServiceLifetime.Singleton;
        return services.Decorate(
            (inner, scope) =>
                SeamProxy.Around(inner, scope.GetRequiredService<Owned<TInterface>>().Seam, scope, isShared),
            out legacy
        );
    }

    private sealed record Owned<TInterface>(Seam Seam) : IDisposable
    {
        public void Dispose() => Seam.Dispose();
    }
}
