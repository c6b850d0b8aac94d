using Ficus.Core.Text;

namespace Ficus.Core.Matching;

internal static class RouteProposals
{
    /// <summary>The lines to paste under "routes:" that take this endpoint, or null if its path cannot be a template.</summary>
    public static string? For(string method, string template) =>
        method is "" or "OTHER" ? null : For([method], template, []);

    /// <param name="methods">Empty for all.</param>
    /// <param name="template">The endpoint's path, still percent-encoded.</param>
    /// <param name="names">The names that are taken. It gains the new one.</param>
    public static string? For(IReadOnlyList<string> methods, string template, HashSet<string> names)
    {
        var segments = template.Split('/');
        var ids = 0;
        var path = string.Join(
            '/',
            segments.Select(segment =>
                segment == Identifiers.Placeholder && ++ids > 1 ? $"{{id{ids}}}" : Decode(segment)
            )
        );
        if (path.AsSpan().ContainsAny(@"[\$…%") || UserText.Printable(path) != path || !IsTemplate(path))
        {
            return null;
        }

        var words = segments
            .Select(segment =>
                segment == Identifiers.Placeholder
                    ? "item"
                    : string.Concat(Decode(segment).Where(char.IsAsciiLetterOrDigit)).ToLowerInvariant()
            )
            .Where(word => word is not ("" or "api"))
            .DefaultIfEmpty("home")
            .Concat(methods is [not "GET" and var only] ? [only.ToLowerInvariant()] : []);
        var stem = string.Join('-', words);
        var name = Enumerable
            .Range(1, int.MaxValue)
            .Select(number => number == 1 ? stem : $"{stem}-{number}")
            .Select(name => name[Math.Max(0, name.Length - 64)..].TrimStart('-'))
            .First(names.Add);
        var limit = methods.Count == 0 ? "" : $"\n    methods: [{string.Join(", ", methods)}]";
        return $"  {name}:\n    paths: [{System.Text.Json.JsonSerializer.Serialize(path, FicusJson.Indented)}]{limit}\n    # to: SERVICE";
    }

    // Templates are matched against the decoded path.
    private static string Decode(string segment) =>
        Uri.UnescapeDataString(segment) is var plain && !plain.AsSpan().ContainsAny("/{}") ? plain : segment;

    private static bool IsTemplate(string path)
    {
        try
        {
            return PathTemplate.Parse(path) is not null;
        }
        catch (FormatException)
        {
            return false;
        }
    }
}
