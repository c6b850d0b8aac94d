using System.Globalization;
using System.Text;

namespace Ficus.Core.Text;

/// <summary>Makes text from files, clients and backends safe to keep and to show.</summary>
internal static class UserText
{
    public static string Shorten(string text, int length)
    {
        if (text.Length <= length)
        {
            return text;
        }

        var end = char.IsHighSurrogate(text[length - 2]) ? length - 2 : length - 1;
        return string.Concat(text.AsSpan(0, end), "…");
    }

    /// <summary>Spells out what would steer a terminal, reorder a line, or be refused by a database (NUL).</summary>
    public static string Printable(string text)
    {
        if (!text.AsSpan().ContainsAnyExceptInRange(' ', '~'))
        {
            return text;
        }

        var printable = new StringBuilder(text.Length);
        foreach (var rune in text.EnumerateRunes())
        {
            var isHidden =
                Rune.GetUnicodeCategory(rune)
                is UnicodeCategory.Control
                    or UnicodeCategory.Format
                    or UnicodeCategory.LineSeparator
                    or UnicodeCategory.ParagraphSeparator;
            printable.Append(isHidden ? $"\\u{rune.Value:x4}" : rune.ToString());
        }

        return printable.ToString();
    }

    public static string Quote(string text) => $"'{Printable(Shorten(text, 120))}'";
}
