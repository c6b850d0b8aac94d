using ArchUnitNET.Domain;
using ArchUnitNET.Fluent;
using static ArchUnitNET.Fluent.ArchRuleDefinition;

namespace Ficus.Architecture.Tests;

/// <summary>A project's folders from the bottom up. A folder may use only those before it.</summary>
/// <param name="Namespace">That of the project's own directory.</param>
/// <param name="Folders">As the rest of their namespaces.</param>
internal sealed record FolderOrder(string Namespace, params string[] Folders)
{
    /// <summary>Stands for the project's own directory.</summary>
    public const string Top = "";

    /// <summary>The folders of public types, which keep the namespace that they were released in.</summary>
    public Dictionary<string, string> PublicTypes { get; init; } = [];

    public IEnumerable<string> FoldersInUse => Product.Code.Types.Select(FolderOf).OfType<string>().Distinct();

    public IArchRule UsesNothingAbove(string folder)
    {
        var above = Folders[(Array.IndexOf(Folders, folder) + 1)..];
        var inFolder = Types().That().FollowCustomPredicate(type => FolderOf(type) == folder, $"are in '{folder}'");
        var inFoldersAbove = Types()
            .That()
            .FollowCustomPredicate(type => above.Contains(FolderOf(type)), "are in a folder above it");
        return inFolder.Should().NotDependOnAny(inFoldersAbove);
    }

    /// <returns>Null for a type of another project.</returns>
    private string? FolderOf(IType type)
    {
        if (!Product.IsUnder(type, Namespace))
        {
            return null;
        }

        return PublicTypes.GetValueOrDefault(type.Name) ?? type.Namespace.FullName[Namespace.Length..].TrimStart('.');
    }
}
