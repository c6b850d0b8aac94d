using System.Text.RegularExpressions;
using Ficus.Compare.Trees;
using Ficus.Core.Matching;

namespace Ficus.Compare.Formats;

/// <summary>Names an element by a CSS selector from its nearest landmark, and an attribute as "selector@name".</summary>
internal sealed partial class CssPathStyle : PathStyle
{
    public const string TextName = "#text";

    private const int MaxUnlikeSiblings = 12;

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
            .Select(text => text[Math.Max(0, text.Length - 40)..]);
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

        var (ordinal, siblings) = node.Index < 0 ? (1, 1) : PlaceOf(node);

        // A few bare paragraphs or cells are different things, not a list, so one rule must not cover them all.
        var standsAlone =
            !node.IsLeaf
            && siblings is > 1 and <= MaxUnlikeSiblings
            && !node.Members.ContainsKey("class")
            && !node.Members.ContainsKey("id")
            && node.Name is not ("li" or "tr" or "option" or "article" or "input");
        var position = standsAlone || (withPositions && ordinal > 1) ? ordinal : (int?)null;
        if (node.IsLeaf)
        {
            return Write(parent, withPositions)
                + (
                    node.Index < 0 ? $"@{node.Name}"
                    : position is null ? ""
                    : $" text {position}"
                );
        }

        var tag = node.Name.Replace(":", "\\:", StringComparison.Ordinal);
        if (Stable(node, "id").FirstOrDefault() is { } id)
        {
            return $"{tag}#{id}{(position is null ? "" : $":nth-of-type({position})")}";
        }

        var step =
            tag
            + string.Concat(Stable(node, "class").Take(2).Select(name => $".{name}"))
            + string.Concat(Stable(node, "name").Take(1).Select(name => $"[name={name}]"))
            + (position is null ? "" : $":nth-of-type({position})");
        return parent.Parent is null ? step : $"{Write(parent, withPositions)} > {step}";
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
