using Fastenshtein;

namespace Ficus.Core.Text;

internal static class Suggestions
{
    private const int MaxListed = 20;

    /// <summary>A sentence naming the nearest valid word, or all of them when none is near.</summary>
    public static string For(string typed, IReadOnlyCollection<string> valid)
    {
        if (valid.Count == 0)
        {
            return "There are none.";
        }

        var word = UserText.Shorten(typed, 100).ToLowerInvariant();
        var (nearest, distance) = valid
            .Select(candidate => (candidate, Levenshtein.Distance(word, candidate.ToLowerInvariant())))
            .MinBy(scored => scored.Item2);
        var isNear =
            distance <= Math.Max(word.Length > 2 ? 2 : 1, word.Length / 3)
            || (word.Length > 2 && nearest.Contains(word, StringComparison.OrdinalIgnoreCase));
        return isNear
            ? $"Did you mean '{nearest}'?"
            : $"Expected one of: {string.Join(", ", valid.Take(MaxListed))}{(valid.Count > MaxListed ? ", ..." : ".")}";
    }
}
