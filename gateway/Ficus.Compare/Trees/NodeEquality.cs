using Ficus.Compare.Values;

namespace Ficus.Compare.Trees;

internal static class NodeEquality
{
    public static bool LeavesMatch(Node legacy, Node service)
    {
        var isSameType = legacy.Type == service.Type;
        if (isSameType && HaveSameValue(legacy, service))
        {
            return true;
        }

        var tolerance = ReferenceEquals(legacy.Tolerance, Tolerance.None) ? service.Tolerance : legacy.Tolerance;

        if (isSameType)
        {
            return tolerance.Accepts(legacy.Value, service.Value);
        }

        // The one rule that reaches across types: Unix time as a number against an ISO string.
        return tolerance.SameInstant && Instants.AreSame(legacy.Value, service.Value);
    }

    /// <summary>
    /// Whether two subtrees are the same throughout, which is far quicker to see than where they differ.
    /// </summary>
    public static bool AreSpeltAlike(Node legacy, Node service)
    {
        var isSameNode =
            legacy.Type == service.Type && legacy.Value == service.Value && legacy.IsIgnored == service.IsIgnored;
        var haveAsManyChildren =
            legacy.Members.Count == service.Members.Count && legacy.Items.Count == service.Items.Count;
        if (!isSameNode || !haveAsManyChildren)
        {
            return false;
        }

        for (var index = 0; index < legacy.Items.Count; index++)
        {
            if (
                legacy.Items[index].Name != service.Items[index].Name
                || !AreSpeltAlike(legacy.Items[index], service.Items[index])
            )
            {
                return false;
            }
        }

        foreach (var (name, member) in legacy.Members)
        {
            if (!service.Members.TryGetValue(name, out var partner) || !AreSpeltAlike(member, partner))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>
    /// The share of leaves, from 0 to 1, that match in the same place. Unlike a hash, it respects tolerances.
    /// </summary>
    public static double Agreement(Node legacy, Node service)
    {
        if (legacy.IsIgnored || service.IsIgnored)
        {
            return 1;
        }

        if (legacy.IsLeaf || service.IsLeaf)
        {
            return legacy.IsLeaf && service.IsLeaf && LeavesMatch(legacy, service) ? 1 : 0;
        }

        var parts =
            Math.Max(legacy.Members.Count, service.Members.Count) + Math.Max(legacy.Items.Count, service.Items.Count);
        var agreed =
            legacy.Members.Sum(member =>
                service.Members.TryGetValue(member.Key, out var partner) ? Agreement(member.Value, partner) : 0
            ) + legacy.Items.Zip(service.Items, Agreement).Sum();
        return parts == 0 ? 1 : agreed / parts;
    }

    private static bool HaveSameValue(Node legacy, Node service) =>
        legacy.Value == service.Value
        || (legacy.Type == NodeType.Number && Numbers.Canonical(legacy.Value) == Numbers.Canonical(service.Value));
}
