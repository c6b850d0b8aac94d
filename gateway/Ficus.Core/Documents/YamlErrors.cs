using System.Text.RegularExpressions;

namespace Ficus.Core.Documents;

/// <summary>Finds the usual causes behind YamlDotNet's errors, which speak of scalars and tokens and often blame a nearby line.</summary>
internal static partial class YamlErrors
{
    public static (Place Place, string Message) Explain(string text, Place place, string message)
    {
        var lines = text.Split('\n');
        var at = Math.Min(place.Line, lines.Length) - 1;
        if (
            message.Contains(" tab", StringComparison.Ordinal)
            && Array.FindIndex(lines, at, line => line.TrimStart(' ').StartsWith('\t')) is >= 0 and var tab
        )
        {
            return (new(tab + 1, 1), "Indent with spaces, not tabs.");
        }

        foreach (var index in new[] { at, Math.Max(0, at - 1) })
        {
            var cause = lines[index].TrimStart(' ') switch
            {
                ['`', '`', '`', ..] => "Remove the ``` lines around the text.",
                var line when line.Contains('\u00A0', StringComparison.Ordinal) =>
                    "This line has a non-breaking space, as text copied from a page may. Retype its spaces.",
                var line
                    when message.Contains("anchor or alias", StringComparison.Ordinal)
                        && line.Contains('*', StringComparison.Ordinal) => "A value that starts with * needs quotes.",
                _ => null,
            };
            if (cause is not null)
            {
                return (new(index + 1, 1), cause);
            }
        }

        return (
            place,
            $"{message.TrimEnd('.')}.{(UnquotedBrackets().IsMatch(lines[at]) ? " Inside [ ] or { }, a value that contains brackets needs quotes." : "")}"
        );
    }

    [GeneratedRegex(@"[/$]\{|\[\*\]")]
    private static partial Regex UnquotedBrackets();
}
