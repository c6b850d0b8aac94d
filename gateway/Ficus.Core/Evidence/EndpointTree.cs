using Ficus.Core.Matching;

namespace Ficus.Core.Evidence;

internal readonly record struct CountedEndpoint(string Method, string Template, EndpointHits Hits);

/// <summary>
/// Groups requests into path templates in bounded memory. Segments that look like identifiers become {id} at once;
/// where many different words stand in one place (slugs), they are folded into {id} too. No request goes uncounted.
/// Not thread-safe.
/// </summary>
/// <param name="scale">Multiplies the limits, where memory is less dear than in a gateway.</param>
internal sealed class EndpointTree(int scale = 1)
{
    public const int MaxNodes = 2000;

    private const string Rest = "{**rest}";
    private const int MaxDepth = 8;
    private const int MaxChildren = 40;
    private const int MaxTopLevelChildren = 200;

    private static readonly string[] Methods = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];

    private readonly Node _root = new();
    private int _nodes;

    public EndpointHits Add(string method, string path, long count, DateTimeOffset at)
    {
        var node = _root;
        foreach (var (depth, segment) in Identifiers.GeneralisedSegments(path).Index())
        {
            node = Descend(node, depth < MaxDepth ? segment : Rest, depth);
            if (node.IsRest)
            {
                break;
            }
        }

        var hits = node.HitsOf(method);
        hits.Add(count, at);
        return hits;
    }

    /// <summary>The hits of a template that is already there, if any.</summary>
    public EndpointHits? Find(string method, string template)
    {
        var node = _root;
        foreach (var segment in template.Split('/', StringSplitOptions.RemoveEmptyEntries))
        {
            if (node is null or { IsRest: true })
            {
                break;
            }

            node = FindChild(node, segment);
        }

        return node?.Hits.GetValueOrDefault(method);
    }

    public IEnumerable<CountedEndpoint> All() => List(_root, "");

    public IReadOnlyList<LegacyEndpoint> Ranked() =>
        [
            .. All()
                .Select(endpoint => new LegacyEndpoint(
                    endpoint.Method,
                    endpoint.Template,
                    endpoint.Hits.Count,
                    endpoint.Hits.LastSeen
                ))
                .OrderByDescending(endpoint => endpoint.Count)
                .ThenBy(endpoint => endpoint.Template, StringComparer.Ordinal)
                .ThenBy(endpoint => endpoint.Method, StringComparer.Ordinal),
        ];

    private Node? FindChild(Node parent, string segment)
    {
        if (parent.Children.TryGetValue(segment, out var child))
        {
            return child;
        }

        var mayBeFolded = parent.IsFolded && parent != _root;
        return mayBeFolded ? parent.Children.GetValueOrDefault(Identifiers.Placeholder) : null;
    }

    private Node Descend(Node parent, string segment, int depth)
    {
        if (parent.Children.TryGetValue(segment, out var known))
        {
            return known;
        }

        var maxChildren = depth == 0 ? MaxTopLevelChildren : MaxChildren;
        if (parent.Children.Count >= scale * maxChildren)
        {
            FoldRareChildren(parent);
        }

        // At the limit, each node may still gain one {**rest} leaf, which at most doubles the size.
        if (_nodes >= scale * MaxNodes || segment == Rest)
        {
            return ChildOf(parent, Rest);
        }

        return ChildOf(parent, parent.IsFolded && depth > 0 ? Identifiers.Placeholder : segment);
    }

    /// <summary>Keeps the names that carry much of the traffic, such as /products/search among the slugs.</summary>
    private void FoldRareChildren(Node parent)
    {
        var totals = parent.Children.ToDictionary(child => child.Key, child => child.Value.Total());
        var busy = Math.Max(2, 2 * totals.Values.Sum() / totals.Count);
        var placeholder = ChildOf(parent, Identifiers.Placeholder);
        var rare = totals.Where(child => child.Value <= busy && !child.Key.StartsWith('{'));
        foreach (var (name, _) in rare)
        {
            parent.Children.Remove(name, out var folded);
            Merge(folded!, placeholder);
        }

        parent.IsFolded = true;
    }

    private void Merge(Node source, Node target)
    {
        _nodes--;
        foreach (var (method, hits) in source.Hits)
        {
            target.HitsOf(method).Add(hits);
        }

        foreach (var (name, child) in source.Children)
        {
            Merge(child, ChildOf(target, name));
        }
    }

    private Node ChildOf(Node parent, string name)
    {
        if (!parent.Children.TryGetValue(name, out var child))
        {
            child = new Node { IsRest = name == Rest };
            parent.Children[name] = child;
            _nodes++;
        }

        return child;
    }

    private static IEnumerable<CountedEndpoint> List(Node node, string path) =>
        node
            .Hits.Select(hit => new CountedEndpoint(hit.Key, path.Length == 0 ? "/" : path, hit.Value))
            .Concat(node.Children.SelectMany(child => List(child.Value, $"{path}/{child.Key}")));

    private sealed class Node
    {
        public Dictionary<string, Node> Children { get; } = new(StringComparer.OrdinalIgnoreCase);

        public Dictionary<string, EndpointHits> Hits { get; } = [];

        public bool IsRest { get; init; }

        public bool IsFolded { get; set; }

        public EndpointHits HitsOf(string method)
        {
            var key = Methods.Contains(method) ? method : "OTHER";
            if (!Hits.TryGetValue(key, out var hits))
            {
                hits = new EndpointHits();
                Hits[key] = hits;
            }

            return hits;
        }

        public long Total() => Hits.Values.Sum(hit => hit.Count) + Children.Values.Sum(child => child.Total());
    }
}
