using Ficus.Compare.Differences;
using Ficus.Compare.Diffing;
using Ficus.Compare.Rules;
using Ficus.Compare.Trees;

namespace Ficus.Compare.Formats;

/// <summary>Compares line by line whatever is text and has no comparer of its own, or did not parse.</summary>
internal sealed class TextComparer : IBodyComparer
{
    private const int MaxLines = 200_000;

    public bool CanCompare(string mediaType) => true;

    public IReadOnlyList<Difference>? Compare(BodyPair bodies)
    {
        if (TreeDiff.Of(bodies, new LineStyle(), Parse) is not { } differences)
        {
            return null;
        }

        var legacy = Endings(bodies.Legacy.Text!);
        var service = Endings(bodies.Service.Text!);
        return legacy == service || legacy is null || service is null
            ? differences
            : [.. differences, new(DifferenceKinds.Type, "line endings", legacy, service)];
    }

    private static Node? Parse(string text, CompareRules rules)
    {
        if (text.AsSpan().Count('\n') > MaxLines)
        {
            return null;
        }

        var root = new Node(NodeType.Array);
        foreach (var line in text.Split(Endings(text) == "CRLF" ? "\r\n" : "\n"))
        {
            root.AddItem(new(NodeType.Prose, line));
        }

        return rules.MarkBody(root, SelectorKind.Body, _ => []);
    }

    private static string? Endings(string text) =>
        text.AsSpan().Count('\n') switch
        {
            0 => null,
            var lines => text.AsSpan().Count("\r\n") == lines ? "CRLF" : "LF",
        };

    private sealed class LineStyle : PathStyle
    {
        public override string Path(Node node) => "body";

        public override string Location(Node node) => node.Parent is null ? "body" : $"line {node.Index + 1}";

        public override string Field(Node node) => Location(node);

        /// <summary>A line is shown whole, so in a table one sensitive column in the heading withholds it.</summary>
        public override string Labels(Node node)
        {
            const int MaxHeadingLength = 2000;
            var firstLine = (node.Parent ?? node).Items[0].Value;
            var isHeading = firstLine.Length < MaxHeadingLength && firstLine.AsSpan().ContainsAny(",;\t");
            return isHeading ? firstLine : "";
        }
    }
}
