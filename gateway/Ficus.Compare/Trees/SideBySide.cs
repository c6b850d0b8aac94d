using Ficus.Compare.Redaction;
using Ficus.Core.Evidence;

namespace Ficus.Compare.Trees;

/// <summary>Lays compared trees out as lines, paired as the comparer paired them, so that what it overlooks does not show as a difference.</summary>
/// <param name="redactor">For names and values.</param>
/// <param name="idOf">Names the discrepancy of a kind and a path, or gives null.</param>
internal sealed class SideBySide(LeafRedactor redactor, Func<string, string, string?> idOf)
{
    private const int MaxRows = 200_000;
    private const int Context = 5;

    private readonly Dictionary<Node, List<string>> _marks = [];
    private readonly Dictionary<Node, string?> _reordered = [];
    private readonly List<DiffRow> _tree = [];
    private PathStyle _style = null!;
    private int _beyondLimit;

    public List<DiffRow> Rows { get; } = [];

    public void Mark(Node at, string kind, string path)
    {
        var id = idOf(kind, path);
        if (kind == DifferenceKinds.Order)
        {
            _reordered[at] = id;
        }
        else if (id is not null)
        {
            (_marks.GetValueOrDefault(at) ?? (_marks[at] = [])).Add(id);
        }
    }

    public void Add(Node legacy, Node service, PathStyle style)
    {
        _style = style;
        _beyondLimit = 0;
        _tree.Clear();
        Walk(legacy, service, new(0, "", [], ByPosition: false, OrderId: null));
        Rows.AddRange(
            style.Showing switch
            {
                Showing.Everything => _tree,
                Showing.OnlyDifferences => _tree.Where(row => row.Ids is not null),
                _ => NearDifferences(),
            }
        );
        Rows.AddRange(_beyondLimit > 0 ? [new(0) { Omitted = _beyondLimit }] : []);
    }

    private IEnumerable<DiffRow> NearDifferences()
    {
        var omitted = 0;
        for (var index = 0; index < _tree.Count; index++)
        {
            var from = Math.Max(0, index - Context);
            if (
                _tree.FindIndex(from, Math.Min(_tree.Count, index + Context + 1) - from, row => row.Ids is not null) < 0
            )
            {
                omitted++;
                continue;
            }

            if (omitted > 0)
            {
                yield return new(0) { Omitted = omitted };
            }

            omitted = 0;
            yield return _tree[index];
        }

        if (omitted > 0)
        {
            yield return new(0) { Omitted = omitted };
        }
    }

    private void Walk(Node? legacy, Node? service, Place place)
    {
        List<string> ids =
        [
            .. place
                .Ids.Concat(
                    new[] { legacy, service }.OfType<Node>().SelectMany(node => _marks.GetValueOrDefault(node) ?? [])
                )
                .Distinct(),
        ];
        var either = (legacy ?? service)!;
        if (
            legacy is not null
            && service is not null
            && (legacy.IsLeaf != service.IsLeaf || (!legacy.IsLeaf && legacy.Type != service.Type))
        )
        {
            Walk(legacy, null, place with { Ids = ids });
            Walk(null, service, place with { Ids = ids });
            return;
        }

        if (either.IsLeaf)
        {
            var (first, second) =
                _tree.Count < MaxRows ? redactor.Values(legacy, service, _style, place.Names) : default;
            Emit(place, Label(legacy) + first, Label(service) + second, ids, isMoved: legacy?.Value != service?.Value);
            return;
        }

        // All of a part that only one side has belongs to its discrepancy.
        var isAlone = legacy is null || service is null;
        var hasBrackets = either.Type == NodeType.Element || _style.QuotesStrings;
        var inner = place with
        {
            Depth = place.Depth + (hasBrackets ? 1 : 0),
            Names = $"{place.Names} {either.Name} {Snippets.LabelsOf(either)} {Snippets.NameBeside(either)}",
            Ids = isAlone ? ids : [],
        };
        string? orderId = null;
        inner =
            legacy is not null && _reordered.TryGetValue(legacy, out orderId)
                ? inner with
                {
                    ByPosition = true,
                    OrderId = orderId,
                }
                : inner;
        if (hasBrackets)
        {
            Emit(place, Open(legacy), Open(service), orderId is null ? ids : [.. ids, orderId], isMoved: isAlone);
        }

        foreach (
            var (first, second) in Members(legacy, service, inner.ByPosition)
                .Concat(Items(legacy, service, inner.ByPosition))
        )
        {
            Walk(first, second, inner);
        }

        if (hasBrackets)
        {
            Emit(place, Close(legacy), Close(service), isAlone ? ids : [], isMoved: isAlone);
        }

        void Emit(Place at, string? first, string? second, List<string> marks, bool isMoved)
        {
            marks = isMoved && at.OrderId is { } id ? [.. marks, id] : marks;
            first = legacy is null ? null : first;
            second = service is null ? null : second;
            if (_tree.Count >= MaxRows)
            {
                _beyondLimit++;
                return;
            }

            _tree.Add(
                marks.Count == 0 && first == second
                    ? new(at.Depth) { Both = first }
                    : new(at.Depth)
                    {
                        Legacy = first,
                        Service = second,
                        Ids = marks.Count > 0 ? marks : null,
                    }
            );
        }
    }

    private static IEnumerable<(Node?, Node?)> Members(Node? legacy, Node? service, bool byPosition)
    {
        List<(Node?, Node? Service)> pairs =
        [
            .. (legacy?.Members.Values.AsEnumerable() ?? []).Select(member =>
                (
                    member,
                    service?.Members.GetValueOrDefault(member.Name)
                        ?? (service is null || byPosition ? null : member.Partner)
                )
            ),
        ];
        var paired = pairs.Select(pair => pair.Service).ToHashSet();
        return pairs.Concat(
            (service?.Members.Values.AsEnumerable() ?? [])
                .Where(member => !paired.Contains(member))
                .Select(member => ((Node?)null, (Node?)member))
        );
    }

    // Where the order differs, pairing the items that belong together would hide just that.
    private static IEnumerable<(Node?, Node?)> Items(Node? legacy, Node? service, bool byPosition)
    {
        var first = legacy?.Items ?? [];
        var second = service?.Items ?? [];
        var next = 0;
        for (var index = 0; index < first.Count; index++)
        {
            var partner =
                byPosition ? second.ElementAtOrDefault(index)
                : service is null ? null
                : first[index].Partner;
            for (; next <= partner?.Index; next++)
            {
                if (!byPosition && second[next].Partner is null)
                {
                    yield return (null, second[next]);
                }
            }

            yield return (first[index], partner);
        }

        foreach (var extra in second.Skip(next).Where(item => byPosition || legacy is null || item.Partner is null))
        {
            yield return (null, extra);
        }
    }

    private string Label(Node? node)
    {
        if (node is not { Index: < 0, Parent: { } parent })
        {
            return "";
        }

        if (parent.Type == NodeType.Element)
        {
            return $"@{redactor.Name(LocalName(node))}: ";
        }

        if (_style.QuotesStrings)
        {
            return $"\"{redactor.Name(node.Name)}\": ";
        }

        return $"{redactor.Name(_style.Path(node))}: ";
    }

    private string? Open(Node? node)
    {
        if (node is null)
        {
            return null;
        }

        if (node.Type == NodeType.Element)
        {
            return $"<{redactor.Name(LocalName(node))}>";
        }

        return Label(node) + (node.Type == NodeType.Object ? "{" : "[");
    }

    private string? Close(Node? node)
    {
        if (node is null)
        {
            return null;
        }

        if (node.Type == NodeType.Element)
        {
            return $"</{redactor.Name(LocalName(node))}>";
        }

        if (node.Type == NodeType.Object)
        {
            return "}";
        }

        return "]";
    }

    private static string LocalName(Node node) => node.Name[(node.Name.LastIndexOf('}') + 1)..];

    /// <summary>What a node takes from those above it.</summary>
    private sealed record Place(int Depth, string Names, IReadOnlyList<string> Ids, bool ByPosition, string? OrderId);
}
