namespace Ficus.Core.Evidence;

/// <summary>A discrepancy that someone has declared intended. It is still counted and shown, but no longer stands against the service.</summary>
internal sealed record Acceptance(string Kind, string Path, string? Rule, string Reason, string By, DateTimeOffset At)
{
    public const int MaxForRoute = 200;

    public string Id => Discrepancy.IdOf(Kind, Path);

    /// <summary>The lines for a route in the file that would accept the same for good, or null if there are none.</summary>
    public static string? ToRules(IEnumerable<Acceptance> accepted)
    {
        List<string> lines = [];
        foreach (
            var key in accepted
                .Where(entry => entry.Rule is not null)
                .Select(entry => (Parts: entry.Rule!.Split(": ", 2), entry.Reason))
                .GroupBy(rule => rule.Parts[0])
        )
        {
            var rules = key.DistinctBy(rule => rule.Parts[1]).ToList();
            lines.AddRange(
                rules[0].Parts[1] is ['[', ..]
                    ? [$"  {key.Key}:", .. rules.Select(rule => $"    - {rule.Parts[1][1..^1]}  # {rule.Reason}")]
                    : [$"  {key.Key}: {rules[0].Parts[1]}  # {rules[0].Reason}"]
            );
        }

        return lines.Count == 0 ? null : string.Join('\n', lines.Prepend("compare:"));
    }
}
