using System.Text.RegularExpressions;

namespace Ficus.Core.Documents;

/// <summary>
/// Finds the usual causes behind YamlDotNet's errors, which speak of scalars and tokens and often blame a nearby line.
/// </summary>
internal static partial class YamlErrors
{
    public static void Report(string text, Place place, string message, Problems problems)
    {
        var lines = text.Split('\n');
        var blamed = Math.Min(place.Line, lines.Length) - 1;
        var tabbed = Array.FindIndex(lines, blamed, line => line.TrimStart(' ').StartsWith('\t'));
        if (tabbed >= 0 && message.Contains(" tab", StringComparison.Ordinal))
        {
            problems.Error(new Place(tabbed + 1, 1), "Indent with spaces, not tabs.");
            return;
        }

        foreach (var index in new[] { blamed, Math.Max(0, blamed - 1) })
        {
            if (CauseIn(lines[index].TrimStart(' '), message) is { } cause)
            {
                problems.Error(new Place(index + 1, 1), cause);
                return;
            }
        }

        var hint = UnquotedBrackets().IsMatch(lines[blamed])
            ? " Inside [ ] or { }, a value that contains brackets needs quotes."
            : "";
        problems.Error(place, $"{message.TrimEnd('.')}.{hint}");
    }

    private static string? CauseIn(string line, string message)
    {
        if (line.StartsWith("```", StringComparison.Ordinal))
        {
            return "Remove the ``` lines around the text.";
        }

        if (line.Contains('\u00A0', StringComparison.Ordinal))
        {
            return "This line has a non-breaking space, as text copied from a page may. Retype its spaces.";
        }

        var isTakenForAlias =
            message.Contains("anchor or alias", StringComparison.Ordinal)
            && line.Contains('*', StringComparison.Ordinal);
        return isTakenForAlias ? "A value that starts with * needs quotes." : null;
    }

    [GeneratedRegex(@"[/$]\{|\[\*\]")]
    private static partial Regex UnquotedBrackets();
}
