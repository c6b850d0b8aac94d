using System.IO.Enumeration;

namespace Ficus.Docs.Tests;

/// <summary>The checkout that the tests were built from. Paths are relative to it, with forward slashes.</summary>
internal static class Repository
{
    private static readonly string[] GeneratedFolders = [".git", "artifacts", "node_modules"];

    public static string Root { get; } = FindRoot();

    public static string FullPath(string path) => Path.GetFullPath(path, Root);

    public static string Read(string path) => File.ReadAllText(FullPath(path));

    public static IEnumerable<string> Files(string pattern)
    {
        var options = new EnumerationOptions { RecurseSubdirectories = true, AttributesToSkip = FileAttributes.None };
        var files = new FileSystemEnumerable<string>(Root, (ref entry) => entry.ToFullPath(), options)
        {
            ShouldIncludePredicate = (ref entry) => FileSystemName.MatchesSimpleExpression(pattern, entry.FileName),
            ShouldRecursePredicate = (ref entry) => !GeneratedFolders.Contains(entry.FileName.ToString()),
        };
        return files.Select(file => Path.GetRelativePath(Root, file).Replace('\\', '/')).Order(StringComparer.Ordinal);
    }

    private static string FindRoot()
    {
        for (var folder = new DirectoryInfo(AppContext.BaseDirectory); folder is not null; folder = folder.Parent)
        {
            if (File.Exists(Path.Combine(folder.FullName, "Migration.sln")))
            {
                return folder.FullName;
            }
        }

        throw new InvalidOperationException("These tests must run inside a checkout.");
    }
}
