namespace Ficus.Compare.Trees;

/// <summary>
/// Pairs two ordered lists so that one insertion is one difference. After the patience method: items that can
/// be told apart become anchors, and only the stretches between anchors are searched.
/// </summary>
internal static class OrderedPairing
{
    private const int MaxCells = 40_000;

    public static Pairing Fill(Pairing pairing)
    {
        var byPosition = pairing.Unpaired();
        byPosition.JoinAll(
            Enumerable
                .Range(0, Math.Min(pairing.Legacy.Count, pairing.Service.Count))
                .Select(index => new IndexPair(index, index))
        );
        var unequal = byPosition.Pairs.Count(pair => !pairing.AreEqual(pair.Legacy, pair.Service));
        if (byPosition.IsComplete && (unequal <= 1 || byPosition.AllMatch))
        {
            return byPosition;
        }

        var reordered = pairing.Unpaired();
        reordered.JoinBy(item => (ulong?)pairing.Fingerprints.Of(item));
        if (reordered.IsComplete)
        {
            return reordered;
        }

        pairing.JoinAll(pairing.UniqueMatches(item => pairing.Fingerprints.Of(item)));
        var hasIdentities = pairing.JoinByBestField() || pairing.Pairs.Any(pair => !pairing.Legacy[pair.Legacy].IsLeaf);
        var anchors = LongestIncreasingSubsequence([.. pairing.Pairs]);
        var moved = pairing.Pairs.Count() - anchors.Count;
        var legacyFrom = 0;
        var serviceFrom = 0;
        foreach (var (legacyTo, serviceTo) in anchors.Append(new(pairing.Legacy.Count, pairing.Service.Count)))
        {
            FillGap(pairing, pairing.FreeLegacy(legacyFrom, legacyTo), pairing.FreeService(serviceFrom, serviceTo));
            legacyFrom = legacyTo + 1;
            serviceFrom = serviceTo + 1;
        }

        // Plain values that merely coincide are no sign that anything moved.
        var edits =
            moved
            + pairing.FreeLegacy().Count
            + pairing.FreeService().Count
            + pairing.Pairs.Count(pair => !pairing.AreEqual(pair.Legacy, pair.Service));
        var isPositionBetter = byPosition.IsComplete && !hasIdentities && unequal < 2 * edits;
        return isPositionBetter ? byPosition : pairing;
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
            pairing.JoinAll(IndexPair.Zip(legacy, service));
        }
        else if ((long)legacy.Count * service.Count <= MaxCells)
        {
            JoinMostSimilar(pairing, legacy, service);
        }
        else
        {
            IEnumerable<IndexPair>[] fromEitherEnd =
            [
                IndexPair.Zip(legacy, service),
                IndexPair.Zip(legacy[^shorter..], service[^shorter..]),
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
        const double MinGain = 0.01;
        double Gain(int row, int column) =>
            pairing.CanJoin(legacy[row], service[column])
                ? MinGain + pairing.Similarity(legacy[row], service[column])
                : -1;

        var best = BestTotals(legacy.Count, service.Count, Gain);
        var row = 0;
        var column = 0;
        while (row < legacy.Count && column < service.Count)
        {
            if (best[row, column] == Gain(row, column) + best[row + 1, column + 1])
            {
                pairing.Join(legacy[row], service[column]);
                row++;
                column++;
            }
            else if (best[row + 1, column] >= best[row, column + 1])
            {
                row++;
            }
            else
            {
                column++;
            }
        }
    }

    /// <summary>For each cell, the most that can be gained from there to the ends of both lists.</summary>
    private static double[,] BestTotals(int rows, int columns, Func<int, int, double> gain)
    {
        var best = new double[rows + 1, columns + 1];
        for (var row = rows - 1; row >= 0; row--)
        {
            for (var column = columns - 1; column >= 0; column--)
            {
                var bySkipping = Math.Max(best[row + 1, column], best[row, column + 1]);
                best[row, column] = Math.Max(gain(row, column) + best[row + 1, column + 1], bySkipping);
            }
        }

        return best;
    }

    /// <summary>The most pairs that keep their order, by patience sorting.</summary>
    private static List<IndexPair> LongestIncreasingSubsequence(List<IndexPair> pairs)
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

        List<IndexPair> rising = [];
        for (var index = pileTops.LastOrDefault(-1); index >= 0; index = previous[index])
        {
            rising.Add(pairs[index]);
        }

        rising.Reverse();
        return rising;
    }
}
