using System.Security.Cryptography;
using System.Text;

namespace Ficus.Core.Evidence;

/// <summary>One request that showed a discrepancy. Everything in it is already redacted.</summary>
internal sealed record Example(
    DateTimeOffset At,
    string Method,
    string Url,
    string Location,
    string? Legacy,
    string? Service,
    string Curl,
    string? CorrelationId = null
);

/// <summary>All differences of one kind at one generalised path. The count is of responses.</summary>
internal sealed record Discrepancy(
    string Kind,
    string Path,
    long Count,
    DateTimeOffset FirstSeen,
    DateTimeOffset LastSeen,
    string? Rule,
    IReadOnlyList<Example> Examples
)
{
    public const int MaxExamples = 3;

    /// <summary>The same in every window and on every replica.</summary>
    public string Id => IdOf(Kind, Path);

    /// <summary>The pair of whole responses that is kept to show it, if any.</summary>
    public Guid? Exhibit { get; init; }

    public static string KeyOf(string kind, string path) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes($"{kind}\n{path}")), 0, 16);

    public static string IdOf(string kind, string path) => KeyOf(kind, path)[..12];

    public Discrepancy Plus(Discrepancy later) =>
        this with
        {
            Count = Count + later.Count,
            FirstSeen = FirstSeen < later.FirstSeen ? FirstSeen : later.FirstSeen,
            LastSeen = LastSeen > later.LastSeen ? LastSeen : later.LastSeen,
            Examples = [.. Examples.UnionBy(later.Examples, example => example.Url).Take(MaxExamples)],
        };
}

/// <summary>Discrepancies grouped by kind and path. Past a limit, new groups are counted in one last row.</summary>
internal sealed class DiscrepancySet(IEnumerable<Discrepancy> groups)
{
    public const int MaxGroups = 200;

    public static readonly (string Kind, string Path) Overflow = ("other", $"(beyond the first {MaxGroups} groups)");

    private readonly Dictionary<(string Kind, string Path), Discrepancy> _groups = groups.ToDictionary(group =>
        (group.Kind, group.Path)
    );

    public IReadOnlyList<Discrepancy> Ranked =>
        [
            .. _groups
                .Values.OrderByDescending(group => group.Count)
                .ThenBy(group => group.Path, StringComparer.Ordinal)
                .ThenBy(group => group.Kind, StringComparer.Ordinal),
        ];

    /// <summary>Lets the caller skip redacting an example that would not be kept.</summary>
    public bool WantsExample(string kind, string path, string url) =>
        _groups.GetValueOrDefault(KeyFor(kind, path))?.Examples is not { } kept
        || (kept.Count < Discrepancy.MaxExamples && kept.All(example => example.Url != url));

    public void Add(Discrepancy found)
    {
        var key = KeyFor(found.Kind, found.Path);
        _groups[key] = _groups.GetValueOrDefault(key)?.Plus(found)
            ?? (key == Overflow ? found with { Kind = key.Kind, Path = key.Path, Rule = null } : found);
    }

    public void AddAll(IEnumerable<Discrepancy> found)
    {
        foreach (var group in found)
        {
            Add(group);
        }
    }

    private (string Kind, string Path) KeyFor(string kind, string path) =>
        _groups.Count < MaxGroups || _groups.ContainsKey((kind, path)) ? (kind, path) : Overflow;
}
