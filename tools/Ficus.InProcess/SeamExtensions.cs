using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Scrutor;

namespace Ficus.InProcess;

/// <summary>Puts an interface under a flag of Ficus.</summary>
public static class SeamExtensions
{
    /// <summary>
    /// Makes the implementation that is already registered legacy, and moves its callers to the new one as the route's
    /// flag says.
    /// </summary>
    /// <typeparam name="TInterface">The interface.</typeparam>
    /// <typeparam name="TNew">
    /// The new implementation. Unless it is registered already, it gets legacy's lifetime, and legacy if it asks for
    /// the interface.
    /// </typeparam>
    /// <param name="services">The app's services.</param>
    /// <param name="route">The name of a route with "inProcess: true" in the gateway's file.</param>
    /// <param name="configure">Changes the options.</param>
    /// <exception cref="InvalidOperationException">
    /// The type is no interface that can be proxied, it has not exactly one registration, or the gateway's address is
    /// not usable.
    /// </exception>
    public static IServiceCollection AddSeam<TInterface, TNew>(
        this IServiceCollection services,
        string route,
        Action<SeamOptions>? configure = null
    )
        where TInterface : class
        where TNew : class, TInterface
    {
        var lifetime = FindLegacyRegistration(services, typeof(TInterface)).Lifetime;
        ThrowIfNotProxyable(typeof(TInterface));
        var options = CreateOptions(configure);

        // Decorate sets this below, before anything can be resolved.
        DecoratedService<TInterface>? legacy = null;
        var sides = new Implementations(
            Legacy: scope => scope.GetRequiredDecoratedService(legacy!),
            Service: scope => scope.GetRequiredService<TNew>()
        );

        // The container owns the seam, so that its last report is sent when the app stops.
        services.AddSingleton(root =>
        {
            var scopes = root.GetRequiredService<IServiceScopeFactory>();
            var logger = root.GetService<ILoggerFactory>()?.CreateLogger("Ficus") ?? NullLogger.Instance;
            return new Owned<TInterface>(new Seam(route, options, sides, scopes, logger));
        });
        services.TryAdd(DescribeNewImplementation<TInterface, TNew>(sides, lifetime));

        var isSingleton = lifetime == ServiceLifetime.Singleton;
        return services.Decorate(
            (inner, scope) =>
                SeamProxy.Around(inner, scope.GetRequiredService<Owned<TInterface>>().Seam, scope, isSingleton),
            out legacy
        );
    }

    private static ServiceDescriptor FindLegacyRegistration(IServiceCollection services, Type type)
    {
        var registered = services.Where(service => service.ServiceType == type && !service.IsKeyedService).ToList();
        if (!type.IsInterface || registered.Count != 1)
        {
            throw new InvalidOperationException(
                "AddSeam needs an interface with one legacy implementation, registered before it. "
                    + $"{type.Name} is not that."
            );
        }

        return registered[0];
    }

    private static void ThrowIfNotProxyable(Type type)
    {
        var methods = type.GetInterfaces().Append(type).SelectMany(each => each.GetMethods());
        if (methods.FirstOrDefault(SeamMethod.CannotBeProxied) is { } method)
        {
            throw new InvalidOperationException(
                $"{type.Name}.{method.Name} takes or returns a span, a pointer or a reference, "
                    + "which cannot pass through a seam."
            );
        }
    }

    private static SeamOptions CreateOptions(Action<SeamOptions>? configure)
    {
        var options = new SeamOptions();
        configure?.Invoke(options);
        if (options.Gateway is null && Environment.GetEnvironmentVariable("FICUS_URL") is { Length: > 0 } url)
        {
            options.Gateway = new(url, UriKind.RelativeOrAbsolute);
        }

        if (options.Gateway is not (null or { IsAbsoluteUri: true, Scheme: "http" or "https" }))
        {
            throw new InvalidOperationException(
                $"The gateway's admin address is like http://127.0.0.1:8081, not '{options.Gateway}'."
            );
        }

        return options;
    }

    private static ServiceDescriptor DescribeNewImplementation<TInterface, TNew>(
        Implementations sides,
        ServiceLifetime lifetime
    )
        where TNew : class
    {
        var asksForInterface = typeof(TNew)
            .GetConstructors()
            .SelectMany(constructor => constructor.GetParameters())
            .Any(parameter => parameter.ParameterType == typeof(TInterface));
        if (!asksForInterface)
        {
            return ServiceDescriptor.Describe(typeof(TNew), typeof(TNew), lifetime);
        }

        // It gets legacy. Given the seam itself, an implementation that delegates some methods would recurse for ever.
        return ServiceDescriptor.Describe(
            typeof(TNew),
            scope => ActivatorUtilities.CreateInstance<TNew>(scope, sides.Legacy(scope)),
            lifetime
        );
    }

    /// <summary>Gives each interface's seam a service type of its own.</summary>
    private sealed record Owned<TInterface>(Seam Seam) : IDisposable
    {
        public void Dispose() => Seam.Dispose();
    }
}
