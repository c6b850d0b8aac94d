using Ficus.Compare.Trees;
using Ficus.Core.Text;

namespace Ficus.Compare.Redaction;

/// <summary>Redacts every value of a document as a difference's would be. What a path and its labels say is worked out once for each.</summary>
internal sealed class LeafRedactor(Redactor redactor, string endpoint)
{
    private const int NameLength = 120;
    private const int MaxPhraseLength = 40;

    private readonly Dictionary<string, bool> _isWithheld = [];
    private readonly Dictionary<string, string> _names = [];

    public string Name(string name) =>
        _names.GetValueOrDefault(name)
        ?? (
            _names[name] = UserText.Printable(
                UserText.Shorten(redactor.Shapes(UserText.Shorten(name, 4096)), NameLength)
            )
        );

    /// <param name="legacy">Legacy's leaf, if it has one.</param>
    /// <param name="service">The service's.</param>
    /// <param name="style">The format.</param>
    /// <param name="above">The names and labels of what they stand in.</param>
    public (string? Legacy, string? Service) Values(Node? legacy, Node? service, PathStyle style, string above)
    {
        if (IsWithheld(legacy, style, above) || IsWithheld(service, style, above))
        {
            return (Withhold(legacy), Withhold(service));
        }

        var first = Show(legacy);
        var second = Show(service);
        if (first != second)
        {
            return Excerpt(first, second);
        }

        // Free text may name anyone, and where it is the same it shows the reader nothing.
        var both =
            style.Showing == Showing.Everything
            && legacy!.Value is { Length: > MaxPhraseLength } text
            && text.Contains(' ', StringComparison.Ordinal)
                ? $"[the same {text.Length} characters]"
                : Excerpt(first, null).Legacy;
        return (both, both);

        string? Show(Node? node) =>
            node?.Type == NodeType.String && style.QuotesStrings ? $"\"{node.Value}\"" : node?.Value;

        static string? Withhold(Node? node)
        {
            if (node?.Type == NodeType.Null)
            {
                return node.Value;
            }

            if (node is null)
            {
                return null;
            }

            return Redactor.Placeholder;
        }
    }

    private (string? Legacy, string? Service) Excerpt(string? legacy, string? service) =>
        redactor.Values(new(DifferenceKinds.Value, "", legacy, service) { IsHarmless = true }, "");

    private bool IsWithheld(Node? node, PathStyle style, string above)
    {
        // These say what an element holds, and are not themselves what it holds.
        if (
            node
                is null
                    or {
                        Index: < 0,
                        Name: "name" or "type" or "class",
                        Parent: { Type: NodeType.Element, Name: "input" or "textarea" or "select" }
                    }
            || style.IsHarmless(node)
        )
        {
            return false;
        }

        var names = $"{above} {style.Labels(node)} {node.Name}";
        if (!_isWithheld.TryGetValue(names, out var isWithheld))
        {
            isWithheld = _isWithheld[names] =
                redactor.IsSensitive(names) || SensitiveNames.IsPersonsName($"{endpoint} {style.Path(node)}");
        }

        return isWithheld;
    }
}
