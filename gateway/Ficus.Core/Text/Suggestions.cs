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
        int DistanceTo(string candidate) => Levenshtein.Distance(word, candidate.ToLowerInvariant());

        var nearest = valid.MinBy(DistanceTo)!;
        var isShort = word.Length <= 2;
        var maxDistance = isShort ? 1 : Math.Max(2, word.Length / 3);
        var isPartOfNearest = !isShort && nearest.Contains(word, StringComparison.OrdinalIgnoreCase);
        if (DistanceTo(nearest) <= maxDistance || isPartOfNearest)
        {
            return $"Did you mean '{nearest}'?";
        }

        var ending = valid.Count > MaxListed ? ", ..." : ".";
        return $"Expected one of: {string.Join(", ", valid.Take(MaxListed))}{ending}";
    }
}
