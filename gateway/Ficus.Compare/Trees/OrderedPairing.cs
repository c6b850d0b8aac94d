namespace Ficus.Compare.Trees;

/// <summary>
/// Pairs two ordered lists so that one insertion is one difference. After the patience method: items that can
/// be told apart become anchors, and only the stretches between anchors are searched.
/// </summary>
internal static class OrderedPairing
{
    private const int MaxCells = 40_000;

    public static Pairing Fill(Pairing blank)
    {
        var byPosition = blank.Blank();
        byPosition.JoinAll(
            Enumerable.Range(0, Math.Min(blank.Legacy.Count, blank.Service.Count)).Select(index => (index, index))
        );
        var unequal = byPosition.Pairs.Count(pair => !blank.AreEqual(pair.Legacy, pair.Service));
        if (byPosition.IsComplete && (unequal <= 1 || byPosition.AllMatch))
        {
            return byPosition;
        }

        var reordered = blank.Blank();
        reordered.JoinBy(item => (ulong?)blank.Fingerprints.Of(item));
        if (reordered.IsComplete)
        {
            return reordered;
        }

        blank.JoinAll(blank.UniqueMatches(item => blank.Fingerprints.Of(item)));
        var hasIdentities = blank.JoinByBestField() || blank.Pairs.Any(pair => !blank.Legacy[pair.Legacy].IsLeaf);
        var anchors = LongestIncreasingSubsequence([.. blank.Pairs]);
        var moved = blank.Pairs.Count() - anchors.Count;
        var legacyFrom = 0;
        var serviceFrom = 0;
        foreach (var (legacyTo, serviceTo) in anchors.Append((blank.Legacy.Count, blank.Service.Count)))
        {
            FillGap(blank, blank.FreeLegacy(legacyFrom, legacyTo), blank.FreeService(serviceFrom, serviceTo));
            legacyFrom = legacyTo + 1;
            serviceFrom = serviceTo + 1;
        }

        // Plain values that merely coincide are no sign that anything moved.
        var edits =
            moved
            + blank.FreeLegacy().Count
            + blank.FreeService().Count
            + blank.Pairs.Count(pair => !blank.AreEqual(pair.Legacy, pair.Service));
        return byPosition.IsComplete && !hasIdentities && unequal < 2 * edits ? byPosition : blank;
    }

    private static void FillGap(Pairing pairing, List<int> legacy, List<int> service)
    {
        var shorter = Math.Min(legacy.Count, service.Count);
        var head = 0;
        var tail = 0;
        for (; head < shorter && pairing.AreEqual(legacy[head], service[head]); head++)
        {
            pairing.Join(legacy[head], service[head]);
        }

        for (; head + tail < shorter && pairing.AreEqual(legacy[^(tail + 1)], service[^(tail + 1)]); tail++)
        {
            pairing.Join(legacy[^(tail + 1)], service[^(tail + 1)]);
        }

        legacy = legacy[head..^tail];
        service = service[head..^tail];
        shorter = shorter - head - tail;
        if (legacy.Count == service.Count && legacy.Zip(service, pairing.CanJoin).All(canJoin => canJoin))
        {
            pairing.JoinAll(legacy.Zip(service));
        }
        else if ((long)legacy.Count * service.Count <= MaxCells)
        {
            JoinMostSimilar(pairing, legacy, service);
        }
        else
        {
            IEnumerable<(int Legacy, int Service)>[] fromEitherEnd =
            [
                legacy.Zip(service),
                legacy[^shorter..].Zip(service[^shorter..]),
            ];
            pairing.JoinAll(
                fromEitherEnd.MaxBy(pairs => pairs.Sum(pair => pairing.Similarity(pair.Legacy, pair.Service)))!
            );
        }
    }

    /// <summary>The order-keeping pairs with the greatest total similarity, by dynamic programming.</summary>
    private static void JoinMostSimilar(Pairing pairing, List<int> legacy, List<int> service)
    {
        // Slightly above nothing, so that dissimilar items in one place still count as a changed value.
        double Gain(int row, int column) =>
            pairing.CanJoin(legacy[row], service[column])
                ? 0.01 + pairing.Similarity(legacy[row], service[column])
                : -1;

        var best = new double[legacy.Count + 1, service.Count + 1];
        for (var row = legacy.Count - 1; row >= 0; row--)
        {
            for (var column = service.Count - 1; column >= 0; column--)
            {
                best[row, column] = Math.Max(
                    Gain(row, column) + best[row + 1, column + 1],
                    Math.Max(best[row + 1, column], best[row, column + 1])
                );
            }
        }

        for (var (row, column) = (0, 0); row < legacy.Count && column < service.Count; )
        {
            if (best[row, column] == Gain(row, column) + best[row + 1, column + 1])
            {
                pairing.Join(legacy[row++], service[column++]);
            }
            else
            {
                (row, column) = best[row + 1, column] >= best[row, column + 1] ? (row + 1, column) : (row, column + 1);
            }
        }
    }

    /// <summary>The most pairs that keep their order, by patience sorting.</summary>
    private static List<(int Legacy, int Service)> LongestIncreasingSubsequence(List<(int Legacy, int Service)> pairs)
    {
        List<int> pileTops = [];
        List<int> pileValues = [];
        var previous = new int[pairs.Count];
        foreach (var (index, pair) in pairs.Index())
        {
            var pile = ~pileValues.BinarySearch(pair.Service);
            previous[index] = pile == 0 ? -1 : pileTops[pile - 1];
            if (pile == pileTops.Count)
            {
                pileTops.Add(index);
                pileValues.Add(pair.Service);
            }
            else
            {
                pileTops[pile] = index;
                pileValues[pile] = pair.Service;
            }
        }

        List<(int, int)> rising = [];
        for (var index = pileTops.LastOrDefault(-1); index >= 0; index = previous[index])
        {
            rising.Add(pairs[index]);
        }

        rising.Reverse();
        return rising;
    }
}
