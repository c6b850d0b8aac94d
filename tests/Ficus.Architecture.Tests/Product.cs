using ArchUnitNET.Domain;
using ArchUnitNET.Fluent.Syntax.Elements.Types;
using ArchUnitNET.Loader;
using static ArchUnitNET.Fluent.ArchRuleDefinition;
using Assembly = System.Reflection.Assembly;

namespace Ficus.Architecture.Tests;

/// <summary>The product's compiled types, and those of these tests.</summary>
internal static class Product
{
    private static readonly string[] AssemblyNames =
    [
        "Ficus.Core",
        "Ficus.Compare",
        "Ficus.Store",
        "Ficus.AdminApi",
        "Ficus.Gateway",
        "Ficus.Sync",
        "ficus",
    ];

    public static ArchUnitNET.Domain.Architecture Code { get; } =
        new ArchLoader().LoadAssemblies([.. AssemblyNames.Select(Assembly.Load), typeof(Product).Assembly]).Build();

    /// <summary>The types in these namespaces and beneath them, also of libraries that the product uses.</summary>
    public static GivenTypesConjunction TypesUnder(params string[] namespaces) =>
        Types(includeReferenced: true)
            .That()
            .FollowCustomPredicate(
                type => namespaces.Any(name => IsUnder(type, name)),
                $"are under {string.Join(" or ", namespaces)}"
            );

    public static bool IsUnder(IType type, string name) =>
        $"{type.Namespace.FullName}.".StartsWith($"{name}.", StringComparison.Ordinal);
}
