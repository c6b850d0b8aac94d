namespace Ficus.Core.Evidence;

/// <summary>
/// A discrepancy that someone has declared intended. It is still counted and shown, but no longer stands against the
/// service.
/// </summary>
internal sealed record Acceptance(string Kind, string Path, string? Rule, string Reason, string By, DateTimeOffset At)
{
    public const int MaxForRoute = 200;

    public string Id => Discrepancy.IdOf(Kind, Path);

    /// <summary>
    /// The lines for a route in the file that would accept the same for good, or null if there are none.
    /// </summary>
    public static string? ToRules(IEnumerable<Acceptance> accepted)
    {
        var rules = accepted.Where(entry => entry.Rule is not null).Select(RuleLine.Of);
        List<string> lines = [];
        foreach (var sameKey in rules.GroupBy(rule => rule.Key))
        {
            var first = sameKey.First();
            if (first.Value.StartsWith('['))
            {
                lines.Add($"  {first.Key}:");
                lines.AddRange(
                    sameKey.DistinctBy(rule => rule.Value).Select(rule => $"    - {rule.Value[1..^1]}  # {rule.Reason}")
                );
            }
            else
            {
                lines.Add($"  {first.Key}: {first.Value}  # {first.Reason}");
            }
        }

        return lines.Count == 0 ? null : string.Join('\n', lines.Prepend("compare:"));
    }

    /// <summary>A rule such as <c>ignore: ["$.id"]</c>, in its parts.</summary>
    private sealed record RuleLine(string Key, string Value, string Reason)
    {
        public static RuleLine Of(Acceptance acceptance)
        {
            var parts = acceptance.Rule!.Split(": ", 2);
            return new RuleLine(parts[0], parts[1], acceptance.Reason);
        }
    }
}
