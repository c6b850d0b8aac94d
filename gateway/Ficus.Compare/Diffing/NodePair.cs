using Ficus.Compare.Trees;

namespace Ficus.Compare.Diffing;

/// <summary>Two nodes that are shown beside each other. A node that only one side has stands alone.</summary>
internal readonly record struct NodePair(Node? Legacy, Node? Service)
{
    public Node Either => (Legacy ?? Service)!;

    public bool IsAlone => Legacy is null || Service is null;

    /// <summary>Any two plain values can share a line. Containers must be of one type.</summary>
    public bool HaveDifferentShapes
    {
        get
        {
            if (Legacy is null || Service is null)
            {
                return false;
            }

            return Legacy.IsLeaf ? !Service.IsLeaf : Legacy.Type != Service.Type;
        }
    }

    /// <param name="byPosition">
    /// For where the order differs, which pairing the items that belong together would hide.
    /// </param>
    public IEnumerable<NodePair> Children(bool byPosition) => Members(byPosition).Concat(Items(byPosition));

    private List<NodePair> Members(bool byPosition)
    {
        List<NodePair> pairs = [];
        foreach (var member in Legacy?.Members.Values.AsEnumerable() ?? [])
        {
            var inOtherCase = Service is null || byPosition ? null : member.Partner;
            pairs.Add(new(member, Service?.Members.GetValueOrDefault(member.Name) ?? inOtherCase));
        }

        var paired = pairs.Select(pair => pair.Service).ToHashSet();
        var extras = Service?.Members.Values.Where(member => !paired.Contains(member)) ?? [];
        pairs.AddRange(extras.Select(extra => new NodePair(Legacy: null, extra)));
        return pairs;
    }

    private IEnumerable<NodePair> Items(bool byPosition)
    {
        var theirs = Service?.Items ?? [];
        var next = 0;
        foreach (var item in Legacy?.Items ?? [])
        {
            var comparedWith = Service is null ? null : item.Partner;
            var partner = byPosition ? theirs.ElementAtOrDefault(item.Index) : comparedWith;
            for (; next <= partner?.Index; next++)
            {
                if (!byPosition && theirs[next].Partner is null)
                {
                    yield return new(Legacy: null, theirs[next]);
                }
            }

            yield return new(item, partner);
        }

        foreach (var extra in theirs.Skip(next))
        {
            if (byPosition || Legacy is null || extra.Partner is null)
            {
                yield return new(Legacy: null, extra);
            }
        }
    }
}
