using System.Text.RegularExpressions;
using Ficus.Compare.Trees;
using Ficus.Core.Matching;

namespace Ficus.Compare.Formats;

/// <summary>
/// Names an element by a CSS selector from its nearest landmark, and an attribute as "selector@name".
/// </summary>
internal sealed partial class CssPathStyle : PathStyle
{
    public const string TextName = "#text";

    private const int MaxUnlikeSiblings = 12;
    private const int MaxLabelLength = 40;

    public override string Path(Node node) => Write(node, withPositions: false);

    public override string Location(Node node) => Write(node, withPositions: true);

    /// <summary>Paragraphs in one place hold unrelated things, so each is a field of its own.</summary>
    public override string Field(Node node) => Location(node);

    public override string Selector(Node node) => $"css:{Path(node)}";

    /// <summary>Adds the headings of a cell or a definition: the one before it, and the one above it.</summary>
    public override string Labels(Node node)
    {
        var element = node.IsLeaf ? node.Parent! : node;
        var row = element.Parent;
        Node?[] headings =
        [
            row?.Items.ElementAtOrDefault(element.Index - 1),
            row?.Parent?.Items[0].Items.ElementAtOrDefault(element.Index),
            row?.Parent?.Parent?.Items[0].Items.ElementAtOrDefault(0)?.Items.ElementAtOrDefault(element.Index),
        ];

        // As in "Password: <b>...</b>", or "<b>Password:</b> ...".
        var leads = new[] { headings[0], node.Index > 0 ? node.Parent!.Items[node.Index - 1] : null }
            .Select(before => (before is { Items: [.., var last] } ? last : before)?.Value.TrimEnd())
            .OfType<string>()
            .Where(text => text.EndsWith(':'))
            .Select(text => text[Math.Max(0, text.Length - MaxLabelLength)..]);
        return string.Join(
            ' ',
            headings
                .Where(heading => heading?.Name is "th" or "dt" or "label")
                .SelectMany(heading => heading!.Items)
                .Select(text => text.Value)
                .Concat(leads)
                .Append(base.Labels(node))
        );
    }

    private string Write(Node node, bool withPositions)
    {
        if (node.Parent is not { } parent)
        {
            return node.Name;
        }

        if (node.IsLeaf && node.Index < 0)
        {
            return $"{Write(parent, withPositions)}@{node.Name}";
        }

        var place = node.Index < 0 ? new SiblingPlace(1, 1) : PlaceOf(node);
        var showsPosition = StandsAlone(node, place.Count) || (withPositions && place.Ordinal > 1);
        if (node.IsLeaf)
        {
            return Write(parent, withPositions) + (showsPosition ? $" text {place.Ordinal}" : "");
        }

        var tag = node.Name.Replace(":", "\\:", StringComparison.Ordinal);
        var position = showsPosition ? $":nth-of-type({place.Ordinal})" : "";
        if (Stable(node, "id").FirstOrDefault() is { } id)
        {
            return $"{tag}#{id}{position}";
        }

        var classes = string.Concat(Stable(node, "class").Take(2).Select(name => $".{name}"));
        var named = string.Concat(Stable(node, "name").Take(1).Select(name => $"[name={name}]"));
        var step = tag + classes + named + position;
        return parent.Parent is null ? step : $"{Write(parent, withPositions)} > {step}";
    }

    /// <summary>
    /// A few bare paragraphs or cells are different things, not a list, so one rule must not cover them all.
    /// </summary>
    private static bool StandsAlone(Node node, int siblings)
    {
        var isBare = !node.IsLeaf && !node.Members.ContainsKey("class") && !node.Members.ContainsKey("id");
        var isListItem = node.Name is "li" or "tr" or "option" or "article" or "input";
        return isBare && !isListItem && siblings is > 1 and <= MaxUnlikeSiblings;
    }

    private static IEnumerable<string> Stable(Node element, string attribute)
    {
        var value = element.Members.GetValueOrDefault(attribute)?.Value ?? "";
        return (attribute == "class" ? value.Split(' ') : [value]).Where(name =>
            Identifier().IsMatch(name) && !Identifiers.LooksLikeOne(name)
        );
    }

    // A name that ends in a digit, such as row12, is likely one of many.
    [GeneratedRegex(@"^[A-Za-z_]([A-Za-z0-9_-]*[A-Za-z_])?\z")]
    private static partial Regex Identifier();
}
