using Ficus.Compare.Differences;
using Ficus.Compare.Values;

namespace Ficus.Compare.Noise;

/// <summary>Exactly where a difference is, and of what kind.</summary>
internal readonly record struct DifferencePlace(string Kind, string Location, string Part)
{
    public static DifferencePlace Of(Difference difference) =>
        new(difference.Kind, difference.Location, difference.Part);
}

/// <summary>The differences at one field of one response, while it is open whether they are noise.</summary>
internal sealed class Suspect(IReadOnlyList<Difference> differences, FieldHistory history)
{
    private const int Settled = 3;

    public IReadOnlyList<Difference> Differences { get; } = differences;

    public FieldHistory History { get; } = history;

    /// <summary>Those where no recheck has yet seen legacy differ from itself.</summary>
    public List<Difference> Unexplained { get; } = [.. differences];

    /// <summary>A value or an order may be anything where legacy's is; a type or a presence may not.</summary>
    public bool IsFreeToVary => Differences[0].Kind is DifferenceKinds.Value or DifferenceKinds.Order;

    /// <summary>The verdict that earlier rechecks support without a new one, if any.</summary>
    public bool? SettledAsNoise =>
        History.Streak switch
        {
            >= Settled when IsFreeToVary && !History.IsStuckAtZero => true,
            <= -Settled => false,
            _ => null,
        };

    /// <summary>Strikes off what legacy varied in: that very part, or the wording of the whole value.</summary>
    public void Explain(HashSet<DifferencePlace> varied) =>
        Unexplained.RemoveAll(difference =>
            Excuses(difference.Part).Any(part => varied.Contains(new(difference.Kind, difference.Location, part)))
        );

    public bool Judge()
    {
        var isNoise = Unexplained.Count == 0 && History.IsAsUnsteadyAsService && !History.IsStuckAtZero;
        History.Judged(isNoise);
        return isNoise;
    }

    /// <summary>
    /// A time that is nearly right is excused by any change in legacy's. Any other needs legacy's to move more than a
    /// clock does.
    /// </summary>
    private static string[] Excuses(string part)
    {
        var word = part.Replace(ValueParts.Ticked, "", StringComparison.Ordinal)
            .Replace(ValueParts.Drifted, "", StringComparison.Ordinal);
        if (!part.StartsWith(" word", StringComparison.Ordinal))
        {
            return [part];
        }

        if (word == part)
        {
            return ["", word, word + ValueParts.Drifted];
        }

        return ["", word, word + ValueParts.Drifted, word + ValueParts.Ticked];
    }
}
