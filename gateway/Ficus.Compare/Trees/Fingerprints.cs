using System.IO.Hashing;
using System.Runtime.InteropServices;
using Ficus.Compare.Values;

namespace Ficus.Compare.Trees;

/// <summary>
/// Hashes that nodes of equal meaning share. They only guide pairing: each pair is then compared in full.
/// </summary>
internal sealed class Fingerprints(bool ignoreKeyCase)
{
    private readonly Dictionary<Node, Dictionary<string, ulong>> _fields = [];

    public ulong Of(Node node) => node.Fingerprint ??= Compute(node);

    /// <summary>The hash of each member, and of each item under its name and ordinal, such as "td#2".</summary>
    public Dictionary<string, ulong> FieldsOf(Node node)
    {
        if (_fields.TryGetValue(node, out var fields))
        {
            return fields;
        }

        fields = [];
        _fields[node] = fields;
        foreach (var member in node.Members.Values.Where(member => !member.IsIgnored))
        {
            fields[Fold(member.Name)] = Of(member);
        }

        foreach (var sameName in node.Items.Where(item => !item.IsIgnored).GroupBy(item => item.Name))
        {
            foreach (var (ordinal, item) in sameName.Index())
            {
                fields[$"{sameName.Key}#{ordinal}"] = Of(item);
            }
        }

        return fields;
    }

    /// <summary>From 0 to 1: the share of fields, or of a text's two ends, that the nodes have in common.</summary>
    public double Similarity(Node first, Node second)
    {
        if (Of(first) == Of(second))
        {
            return 1;
        }

        if (first.IsLeaf || second.IsLeaf)
        {
            var a = first.Value;
            var b = second.Value;
            var shared = a.AsSpan().CommonPrefixLength(b);
            for (var end = 1; shared < Math.Min(a.Length, b.Length) && a[^end] == b[^end]; end++)
            {
                shared++;
            }

            return shared / (1.0 + Math.Max(a.Length, b.Length));
        }

        var mine = FieldsOf(first);
        var theirs = FieldsOf(second);
        return mine.Count(field => theirs.TryGetValue(field.Key, out var hash) && hash == field.Value)
            / (double)Math.Max(1, Math.Max(mine.Count, theirs.Count));
    }

    private ulong Compute(Node node)
    {
        var name = node.Index < 0 ? 0 : Hash(node.Name, 0);
        if (node.IsLeaf)
        {
            var value = node.Tolerance.Normalise(node.Value);
            return Hash(node.Type == NodeType.Number ? Numbers.Canonical(value) : value, name + (ulong)node.Type);
        }

        // Sums do not depend on order; the chain of items does.
        var hash = name + (ulong)node.Type;
        foreach (var (_, member) in node.Members)
        {
            if (!member.IsIgnored)
            {
                hash += Hash(Fold(member.Name), Of(member));
            }
        }

        for (var index = 0; index < node.Items.Count; index++)
        {
            var item = node.Items[index];
            if (!item.IsIgnored)
            {
                hash = node.Unordered is null ? Mix(Of(item), hash) : hash + Mix(Of(item), 0);
            }
        }

        return Mix(hash, 1);
    }

    private string Fold(string name) => ignoreKeyCase ? name.ToUpperInvariant() : name;

    private static ulong Hash(string text, ulong seed) =>
        XxHash3.HashToUInt64(MemoryMarshal.AsBytes(text.AsSpan()), (long)seed);

    private static ulong Mix(ulong value, ulong seed) => XxHash3.HashToUInt64(MemoryMarshal.AsBytes([value, seed]));
}
