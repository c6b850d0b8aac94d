namespace Ficus.Core.Evidence;

/// <summary>What tells one group of discrepancies from another.</summary>
internal readonly record struct DiscrepancyKey(string Kind, string Path);

/// <summary>Discrepancies grouped by kind and path. Past a limit, new groups are counted in one last row.</summary>
internal sealed class DiscrepancySet(IEnumerable<Discrepancy> groups)
{
    public const int MaxGroups = 200;
    public static readonly DiscrepancyKey Overflow = new("other", $"(beyond the first {MaxGroups} groups)");

    private readonly Dictionary<DiscrepancyKey, Discrepancy> _groups = groups.ToDictionary(group => new DiscrepancyKey(
        group.Kind,
        group.Path
    ));

    public IReadOnlyList<Discrepancy> Ranked =>
        [
            .. _groups
                .Values.OrderByDescending(group => group.Count)
                .ThenBy(group => group.Path, StringComparer.Ordinal)
                .ThenBy(group => group.Kind, StringComparer.Ordinal),
        ];

    /// <summary>Lets the caller skip redacting an example that would not be kept.</summary>
    public bool WantsExample(string kind, string path, string url)
    {
        if (!_groups.TryGetValue(KeyFor(kind, path), out var group))
        {
            return true;
        }

        return group.Examples.Count < Discrepancy.MaxExamples && group.Examples.All(example => example.Url != url);
    }

    public void Add(Discrepancy found)
    {
        var key = KeyFor(found.Kind, found.Path);
        if (_groups.TryGetValue(key, out var known))
        {
            _groups[key] = known.Plus(found);
        }
        else
        {
            _groups[key] = key == Overflow ? found with { Kind = key.Kind, Path = key.Path, Rule = null } : found;
        }
    }

    public void AddAll(IEnumerable<Discrepancy> found)
    {
        foreach (var group in found)
        {
            Add(group);
        }
    }

    private DiscrepancyKey KeyFor(string kind, string path)
    {
        var key = new DiscrepancyKey(kind, path);
        return _groups.Count < MaxGroups || _groups.ContainsKey(key) ? key : Overflow;
    }
}
