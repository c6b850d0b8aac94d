using Ficus.Core.Text;

namespace Ficus.Compare.Trees;

/// <summary>Pairs two lists as multisets: how often an item occurs counts, where it stands does not.</summary>
internal static class UnorderedPairing
{
    private const int MaxTrials = 10_000;

    public static void Fill(Pairing pairing, string? key)
    {
        // If any pairing keeps numbers within a tolerance, the sorted one does.
        var sorted = pairing.Unpaired();
        if (pairing.Legacy.All(item => item.Type == NodeType.Number))
        {
            sorted.JoinAll(IndexPair.Zip(InOrder(pairing.Legacy), InOrder(pairing.Service)));
            if (sorted.IsComplete && sorted.AllMatch)
            {
                pairing.JoinAll(sorted.Pairs);
                return;
            }
        }

        pairing.JoinBy(item => (ulong?)pairing.Fingerprints.Of(item));
        if (key is not null)
        {
            pairing.JoinBy(item => KeyOf(item, key) is { } field ? pairing.Fingerprints.Of(field) : (ulong?)null);
            return;
        }

        pairing.JoinByBestField();
        var legacy = pairing.FreeLegacy();
        var service = pairing.FreeService();
        if ((long)legacy.Count * service.Count <= MaxTrials)
        {
            JoinClosestFirst(pairing, legacy, service);
        }
        else
        {
            pairing.JoinBy(item => item.Name);
        }
    }

    private static IEnumerable<int> InOrder(IReadOnlyList<Node> numbers) =>
        Enumerable.Range(0, numbers.Count).OrderBy(index => Figures.ParseNumber(numbers[index].Value));

    private static void JoinClosestFirst(Pairing pairing, List<int> legacy, List<int> service)
    {
        var stillFree = service.ToHashSet();
        var candidates =
            from mine in legacy
            from theirs in service
            where pairing.CanJoin(mine, theirs)
            orderby NodeEquality.Agreement(pairing.Legacy[mine], pairing.Service[theirs]) descending
            select (mine, theirs);
        foreach (var (mine, theirs) in candidates)
        {
            if (pairing.PartnerOf(mine) is null && stillFree.Remove(theirs))
            {
                pairing.Join(mine, theirs);
            }
        }
    }

    /// <summary>Follows a key such as "id", "product.sku" or "@id" to a property, attribute or child element.</summary>
    private static Node? KeyOf(Node item, string key) =>
        Child(item, key)
        ?? key.TrimStart('$', '.')
            .Split('.')
            .Aggregate((Node?)item, (node, name) => node is null ? null : Child(node, name));

    private static Node? Child(Node node, string name) =>
        node.Members.GetValueOrDefault(name)
        ?? node.Members.Values.Concat(node.Items)
            .FirstOrDefault(child => child.LocalName.Equals(name.TrimStart('@'), StringComparison.OrdinalIgnoreCase));
}
