using Ficus.Compare.Differences;

namespace Ficus.Compare.Noise;

internal sealed record NoiseVerdict(IReadOnlyList<Difference> Real, IReadOnlyList<Difference> Noise);

/// <summary>Sorts one response's differences into real ones and noise. The caller does the asking of legacy.</summary>
internal sealed class NoiseInquiry(IReadOnlyList<Suspect> suspects, Lock histories)
{
    // A field with few possible values can repeat by chance, so one steady answer does not clear it.
    public const int MaxRechecks = 6;

    private int _rechecks;

    /// <summary>Whether a verdict now would be a guess, so that a recheck is worth waiting for.</summary>
    public bool NeedsRecheck
    {
        get
        {
            lock (histories)
            {
                if (_rechecks == 0)
                {
                    return suspects.Any(suspect => suspect.SettledAsNoise is null);
                }

                return suspects.Any(suspect =>
                    suspect.Unexplained.Count > 0 && DeservesAnotherRecheck(suspect.History)
                );
            }
        }
    }

    /// <param name="legacyAgainstItself">The differences between legacy's first answer and its new one.</param>
    /// <param name="newAgainstService">Gives the differences between legacy's new answer and the service's.</param>
    /// <returns>False if the new answer says nothing about the fields, as with a 429 or a 500.</returns>
    public bool Observe(
        IReadOnlyList<Difference> legacyAgainstItself,
        Func<IReadOnlyList<Difference>?> newAgainstService
    )
    {
        var hasLegacyChangedStatus = legacyAgainstItself is [{ Kind: DifferenceKinds.Status }];
        var isStatusInQuestion = suspects is [{ Differences: [{ Kind: DifferenceKinds.Status }] }];
        if (hasLegacyChangedStatus && !isStatusInQuestion)
        {
            return false;
        }

        var varied = legacyAgainstItself.Select(DifferencePlace.Of).ToHashSet();

        // A row that appeared between the two answers is noise only if the service shows what legacy now shows.
        var hasStructureVaried = suspects.Any(suspect =>
            !suspect.IsFreeToVary && suspect.Differences.Select(DifferencePlace.Of).Any(varied.Contains)
        );
        var serviceAgrees = hasStructureVaried && DifferOnlyWhereLegacyVaries(newAgainstService(), legacyAgainstItself);
        lock (histories)
        {
            foreach (var suspect in suspects)
            {
                var isFirst = _rechecks == 0;
                var before = suspect.Unexplained.Count;
                if (suspect.IsFreeToVary || serviceAgrees)
                {
                    suspect.Explain(varied);
                }

                if (isFirst)
                {
                    suspect.History.Rechecked(legacyDiffered: 2 * suspect.Unexplained.Count <= before);
                }
            }

            _rechecks++;
            return true;
        }
    }

    public NoiseVerdict Conclude()
    {
        lock (histories)
        {
            var byVerdict = suspects.ToLookup(suspect =>
                _rechecks > 0 ? suspect.Judge() : suspect.SettledAsNoise == true
            );
            return new(
                [.. byVerdict[false].SelectMany(suspect => suspect.Differences)],
                [.. byVerdict[true].SelectMany(suspect => suspect.Differences)]
            );
        }
    }

    private static bool DifferOnlyWhereLegacyVaries(
        IReadOnlyList<Difference>? differences,
        IReadOnlyList<Difference> legacyAgainstItself
    )
    {
        var variedFields = legacyAgainstItself.Select(difference => (difference.Kind, difference.Field)).ToHashSet();
        bool IsVariation(Difference difference) =>
            difference.Kind is DifferenceKinds.Value or DifferenceKinds.Order
            && variedFields.Contains((difference.Kind, difference.Field));

        return differences is not null && differences.All(IsVariation);
    }

    private bool DeservesAnotherRecheck(FieldHistory history)
    {
        var isSecondLookAtNewField = _rechecks == 1 && history.Streak == 0;
        return history.Flickers || isSecondLookAtNewField;
    }
}
