using System.Xml.Linq;
using Ficus.Core.Text;

namespace Ficus.Cli.Reports;

/// <summary>Builds HTML as a tree, so that no text can become markup.</summary>
internal static class Html
{
    /// <param name="selector">A tag name, or "name.class".</param>
    /// <param name="content">Text, elements, attributes, or lists of elements. Nulls are left out.</param>
    public static XElement Tag(string selector, params object?[] content)
    {
        var parts = selector.Split('.');
        var element = new XElement(parts[0]);
        if (parts is [_, var cssClass])
        {
            element.Add(new XAttribute("class", cssClass));
        }

        element.Add(content.Select(part => part is string text ? Sanitize(text) : part));

        // With empty text, an element keeps its end tag, which HTML needs.
        element.Add("");
        return element;
    }

    /// <summary>A heading that starts with '>' aligns its column to the right.</summary>
    public static XElement Table(string[] headings, IEnumerable<string[]> rows)
    {
        var header = Row("th", headings.Select(heading => heading.TrimStart('>')));
        return Tag("table", header, rows.Select(cells => Row("td", cells)));

        XElement Row(string cellTag, IEnumerable<string> cells) =>
            Tag("tr", cells.Select((cell, column) => Tag(cellTag + ClassOf(column), cell)));

        string ClassOf(int column) => headings[column].StartsWith('>') ? ".number" : "";
    }

    // U+FFFE and U+FFFF are printable, but XML does not allow them.
    private static string Sanitize(string text) =>
        UserText.Printable(text).Replace('\uFFFE', '\uFFFD').Replace('\uFFFF', '\uFFFD');
}
