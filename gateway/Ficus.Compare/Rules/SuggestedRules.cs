using System.Text.Json;
using Ficus.Compare.Differences;
using Ficus.Core.Text;

namespace Ficus.Compare.Rules;

internal static class SuggestedRules
{
    /// <summary>
    /// The narrowest line under a route's "compare:" that accepts every difference of this kind at this path.
    /// </summary>
    public static string? For(Difference difference)
    {
        // A JSON string is also a double-quoted YAML string; "$${" keeps the file from reading a variable.
        var text = difference.Kind is DifferenceKinds.Missing or DifferenceKinds.Extra
            ? $"{difference.Kind}:{difference.Path}"
            : difference.Selector;
        var selector = JsonSerializer
            .Serialize(text, FicusJson.Indented)
            .Replace("${", "$${", StringComparison.Ordinal);
        var isReportedPath = difference.Selector.StartsWith("at:", StringComparison.Ordinal);
        return difference.Kind switch
        {
            DifferenceKinds.Failed => null,
            DifferenceKinds.KeyCase => "keyCase: ignore",
            DifferenceKinds.Order when !isReportedPath => $"unordered: [{selector}]",
            DifferenceKinds.TimeFormat when !isReportedPath => $"sameInstant: [{selector}]",
            _ => $"ignore: [{selector}]",
        };
    }
}
