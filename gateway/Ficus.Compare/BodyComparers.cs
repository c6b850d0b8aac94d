using System.Reflection;
using Ficus.Compare.Formats;
using Microsoft.Extensions.DependencyInjection;
using Scrutor;

namespace Ficus.Compare;

internal static class BodyComparers
{
    /// <summary>Registers the built-in comparers and those in the given assemblies, each once.</summary>
    public static IServiceCollection AddBodyComparers(
        this IServiceCollection services,
        params IEnumerable<Assembly> assemblies
    ) =>
        services.Scan(scan =>
            scan.FromAssemblies(assemblies.Append(typeof(IBodyComparer).Assembly).Distinct())
                .AddClasses(
                    classes =>
                        classes
                            .AssignableTo<IBodyComparer>()
                            .Where(type =>
                                !services.Any(known => !known.IsKeyedService && known.ImplementationType == type)
                            ),
                    publicOnly: false
                )
                .UsingRegistrationStrategy(RegistrationStrategy.Append)
                .As<IBodyComparer>()
                .WithSingletonLifetime()
        );

    /// <summary>Users' comparers, then the formats, then the two that take anything.</summary>
    public static IReadOnlyList<IBodyComparer> InOrder(IEnumerable<IBodyComparer> comparers) =>
        [.. comparers.OrderBy(Priority)];

    private static int Priority(IBodyComparer comparer)
    {
        var isBuiltIn = comparer.GetType().Assembly == typeof(IBodyComparer).Assembly;
        return comparer switch
        {
            BytesComparer => 3,
            TextComparer => 2,
            _ => isBuiltIn ? 1 : 0,
        };
    }
}
