using ArchUnitNET.Domain;
using ArchUnitNET.Loader;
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

    /// <summary>The types in a namespace and beneath it.</summary>
    public static IEnumerable<IType> TypesUnder(string name) => Code.Types.Where(type => IsUnder(type, name));

    public static bool IsUnder(IType type, string name) =>
        type is not GenericParameter && $"{type.Namespace.FullName}.".StartsWith($"{name}.", StringComparison.Ordinal);
}
