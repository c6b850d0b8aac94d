namespace Ficus.Compare.Trees;

/// <summary>The places of two items, one in each side's list.</summary>
internal readonly record struct IndexPair(int Legacy, int Service)
{
    public static IEnumerable<IndexPair> Zip(IEnumerable<int> legacy, IEnumerable<int> service) =>
        legacy.Zip(service, (mine, theirs) => new IndexPair(mine, theirs));
}

/// <summary>
/// Which item of legacy's list is compared with which of the service's. A poor pairing can make a report
/// longer, but never turns a difference into a match.
/// </summary>
internal sealed class Pairing(IReadOnlyList<Node> legacy, IReadOnlyList<Node> service, Fingerprints fingerprints)
{
    private const int MaxKeyCandidates = 12;
    private const int PairsSampled = 50;
    private const double MinSimilarity = 0.3;

    private readonly int?[] _partners = new int?[legacy.Count];
    private readonly bool[] _isTaken = new bool[service.Count];

    public IReadOnlyList<Node> Legacy { get; } = legacy;

    public IReadOnlyList<Node> Service { get; } = service;

    public Fingerprints Fingerprints { get; } = fingerprints;

    public IEnumerable<IndexPair> Pairs =>
        _partners
            .Index()
            .Where(entry => entry.Item is not null)
            .Select(entry => new IndexPair(entry.Index, entry.Item!.Value));

    public bool KeepsOrder => Pairs.Zip(Pairs.Skip(1)).All(step => step.First.Service < step.Second.Service);

    public bool IsComplete => Legacy.Count == Service.Count && Array.TrueForAll(_isTaken, isTaken => isTaken);

    /// <summary>Whether these are plain values that all match as paired, tolerances included.</summary>
    public bool AllMatch =>
        Pairs.All(pair =>
            Legacy[pair.Legacy].IsLeaf
            && Service[pair.Service].IsLeaf
            && NodeEquality.LeavesMatch(Legacy[pair.Legacy], Service[pair.Service])
        );

    public int? PartnerOf(int legacyIndex) => _partners[legacyIndex];

    public List<int> FreeLegacy(int from = 0, int? to = null) =>
        [.. Enumerable.Range(from, (to ?? Legacy.Count) - from).Where(index => _partners[index] is null)];

    public List<int> FreeService(int from = 0, int? to = null) =>
        [.. Enumerable.Range(from, (to ?? Service.Count) - from).Where(index => !_isTaken[index])];

    public Pairing Unpaired() => new(Legacy, Service, Fingerprints);

    public bool AreEqual(int legacyIndex, int serviceIndex) =>
        Fingerprints.Of(Legacy[legacyIndex]) == Fingerprints.Of(Service[serviceIndex]);

    public bool CanJoin(int legacyIndex, int serviceIndex) => Legacy[legacyIndex].Name == Service[serviceIndex].Name;

    public double Similarity(int legacyIndex, int serviceIndex) =>
        Fingerprints.Similarity(Legacy[legacyIndex], Service[serviceIndex]);

    public void Join(int legacyIndex, int serviceIndex)
    {
        if (CanJoin(legacyIndex, serviceIndex))
        {
            _partners[legacyIndex] = serviceIndex;
            _isTaken[serviceIndex] = true;
        }
    }

    public void JoinAll(IEnumerable<IndexPair> pairs)
    {
        foreach (var (legacyIndex, serviceIndex) in pairs)
        {
            Join(legacyIndex, serviceIndex);
        }
    }

    /// <summary>Joins free items with equal keys, first with first. An item with no key stays free.</summary>
    public void JoinBy<TKey>(Func<Node, TKey?> key)
    {
        var waiting = FreeService().ToLookup(index => key(Service[index]));
        JoinAll(
            FreeLegacy()
                .GroupBy(index => key(Legacy[index]))
                .Where(same => same.Key is not null)
                .SelectMany(same => IndexPair.Zip(same, waiting[same.Key]))
        );
    }

    /// <summary>The pairs of free items whose key occurs once in each list.</summary>
    public List<IndexPair> UniqueMatches(Func<Node, ulong?> key)
    {
        var theirs = Unique(Service, key);
        return
        [
            .. from mine in Unique(Legacy, key)
            where _partners[mine.Value] is null && theirs.TryGetValue(mine.Key, out var partner) && !_isTaken[partner]
            select new IndexPair(mine.Value, theirs[mine.Key]),
        ];
    }

    /// <summary>
    /// Finds the field that tells items apart best, such as an id, and joins by it. That pairs items that
    /// were reordered and also differ inside.
    /// </summary>
    /// <returns>Whether such a field joined any.</returns>
    public bool JoinByBestField()
    {
        var free = FreeLegacy();
        var freeService = FreeService();
        if (free.Count == 0 || freeService.Count == 0)
        {
            return false;
        }

        var best = Fingerprints
            .FieldsOf(Legacy[free[0]])
            .Keys.OrderBy(field => !field.EndsWith("id", StringComparison.OrdinalIgnoreCase))
            .Take(MaxKeyCandidates)
            .Select(field =>
                UniqueMatches(item => Fingerprints.FieldsOf(item).TryGetValue(field, out var hash) ? hash : null)
            )
            .MaxBy(Score);

        if (best is not { Count: > 0 })
        {
            return false;
        }

        // A field such as "rank" matches too, but joins items that have little else in common.
        var score = Score(best);
        if (score < MinSimilarity * best.Count || score < Score([.. IndexPair.Zip(free, freeService)]))
        {
            return false;
        }

        JoinAll(best);
        return true;
    }

    private double Score(List<IndexPair> pairs) =>
        pairs.Count == 0
            ? 0
            : pairs.Count * pairs.Take(PairsSampled).Average(pair => Similarity(pair.Legacy, pair.Service));

    private static Dictionary<ulong, int> Unique(IReadOnlyList<Node> items, Func<Node, ulong?> key) =>
        items
            .Index()
            .GroupBy(entry => key(entry.Item), entry => entry.Index)
            .Where(same => same.Key is not null && same.Count() == 1)
            .ToDictionary(same => same.Key!.Value, same => same.First());
}
