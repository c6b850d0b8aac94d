using System.Text.RegularExpressions;
using Ficus.Compare.Trees;
using Ficus.Core.Matching;

namespace Ficus.Compare.Formats;

internal sealed partial class JsonPathStyle : PathStyle
{
    private readonly Dictionary<Node, bool> _isMap = [];

    public override Showing Showing => Showing.Everything;

    public override bool QuotesStrings => true;

    public override string Path(Node node)
    {
        if (node.Parent is not { } parent)
        {
            return "$";
        }

        return Path(parent)
            + (
                node.Index >= 0 ? "[*]"
                : IsKeyedByData(parent) || node.Name.IndexOf('@', StringComparison.Ordinal) > 0 ? ".*"
                : Member(node.Name)
            );
    }

    public override string Location(Node node) =>
        node.Parent is not { } parent
            ? "$"
            : Location(parent) + (node.Index >= 0 ? $"[{node.Index}]" : Member(node.Name));

    /// <summary>An object used as a dictionary, such as prices by product id. One bug in it is one row.</summary>
    private bool IsKeyedByData(Node node)
    {
        const int MaxFields = 200;
        const int MaxNestedObjects = 32;
        if (!_isMap.TryGetValue(node, out var isMap))
        {
            var members = node.Members.Values;
            isMap = _isMap[node] =
                node.Members.Count
                    > (members.All(member => member.Type == NodeType.Object) ? MaxNestedObjects : MaxFields)
                || 2 * members.Count(member => Identifiers.LooksLikeOne(member.Name)) > node.Members.Count;
        }

        return isMap;
    }

    private static string Member(string name) =>
        PlainName().IsMatch(name)
            ? $".{name}"
            : $"['{Special().Replace(name, found => char.IsControl(found.Value[0]) ? $"\\u{(int)found.Value[0]:x4}" : $"\\{found.Value}")}']";

    [GeneratedRegex(@"^[A-Za-z_][A-Za-z0-9_]*\z")]
    private static partial Regex PlainName();

    [GeneratedRegex(@"['\\\p{Cc}]")]
    private static partial Regex Special();
}
