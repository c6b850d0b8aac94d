using Ficus.Compare.Differences;
using Ficus.Compare.Redaction;
using Ficus.Compare.Trees;
using Ficus.Core.Text;

namespace Ficus.Compare.Diffing;

/// <summary>
/// Redacts every value of a document as a difference's would be. What a path and its labels say is worked out once for
/// each.
/// </summary>
internal sealed class LeafRedactor(Redactor redactor, string endpoint)
{
    private const int NameLength = 120;
    private const int MaxSearchedLength = 4096;
    private const int MaxPhraseLength = 40;

    private readonly Dictionary<string, bool> _isWithheld = [];
    private readonly Dictionary<string, string> _names = [];

    public string Name(string name)
    {
        if (!_names.TryGetValue(name, out var shown))
        {
            var redacted = redactor.Shapes(UserText.Shorten(name, MaxSearchedLength));
            shown = UserText.Printable(UserText.Shorten(redacted, NameLength));
            _names[name] = shown;
        }

        return shown;
    }

    /// <param name="legacy">Legacy's leaf, if it has one.</param>
    /// <param name="service">The service's.</param>
    /// <param name="style">The format.</param>
    /// <param name="above">The names and labels of what they stand in.</param>
    public ShownValues Values(Node? legacy, Node? service, PathStyle style, string above)
    {
        if (IsWithheld(legacy, style, above) || IsWithheld(service, style, above))
        {
            return new(Withhold(legacy), Withhold(service));
        }

        var first = Show(legacy);
        var second = Show(service);
        if (first != second)
        {
            return Excerpt(first, second);
        }

        // Free text may name anyone, and where it is the same it shows the reader nothing.
        var text = legacy!.Value;
        var isFreeText = text.Length > MaxPhraseLength && text.Contains(' ', StringComparison.Ordinal);
        var both =
            isFreeText && style.DisplayScope == DisplayScope.Everything
                ? $"[the same {text.Length} characters]"
                : Excerpt(first, null).Legacy;
        return new(both, both);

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

    private ShownValues Excerpt(string? legacy, string? service) =>
        redactor.Values(new(DifferenceKinds.Value, "", legacy, service) { IsHarmless = true }, "");

    private bool IsWithheld(Node? node, PathStyle style, string above)
    {
        if (node is null || DescribesFormField(node) || style.IsHarmless(node))
        {
            return false;
        }

        var names = $"{above} {style.Labels(node)} {node.Name}";
        if (!_isWithheld.TryGetValue(names, out var isWithheld))
        {
            isWithheld = redactor.IsSensitive(names) || SensitiveNames.IsPersonsName($"{endpoint} {style.Path(node)}");
            _isWithheld[names] = isWithheld;
        }

        return isWithheld;
    }

    /// <summary>These attributes say what a field holds, and are not themselves what it holds.</summary>
    private static bool DescribesFormField(Node node) =>
        node is { Index: < 0, Name: "name" or "type" or "class" }
        && node.Parent is { Type: NodeType.Element, Name: "input" or "textarea" or "select" };
}
