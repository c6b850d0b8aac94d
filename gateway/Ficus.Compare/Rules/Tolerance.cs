using System.Globalization;
using System.Text.RegularExpressions;
using Ficus.Core.Configuration;

namespace Ficus.Compare.Rules;

/// <summary>How far two values may be apart and still match. It holds for a node and everything in it.</summary>
internal sealed record Tolerance(IReadOnlyList<Regex> Masks, IReadOnlyList<ToleranceRule> Tolerances, bool SameInstant)
{
    public static readonly Tolerance None = new([], [], false);

    // Beyond this, decimal would round and could call different numbers equal.
    private const int MaxExactDigits = 28;

    /// <summary>A spelling that equal values share, tolerances aside.</summary>
    public string Normalise(string value)
    {
        if (SameInstant && Instants.Parse(value) is { } instant)
        {
            return instant.ToString();
        }

        return Masks.Aggregate(value, (text, mask) => mask.Replace(text, "\uFFFC"));
    }

    public bool Accepts(string legacy, string service) =>
        Normalise(legacy) == Normalise(service) || Tolerances.Any(tolerance => IsWithin(tolerance, legacy, service));

    private static bool IsWithin(ToleranceRule tolerance, string legacy, string service)
    {
        if (tolerance.Time is { } time)
        {
            return Instants.Parse(legacy) is { } first
                && Instants.Parse(service) is { } second
                && Instants.Apart(first, second) <= time;
        }

        return Number(legacy) is { } expected
            && Number(service) is { } actual
            && Math.Abs(expected - actual)
                <= (
                    tolerance.Amount
                    ?? (decimal)Math.Min(1e28, (double)Math.Abs(expected) * (double)tolerance.Fraction!.Value)
                );
    }

    // With a leading zero it is a code, such as a postcode, and not an amount.
    private static decimal? Number(string text)
    {
        if (
            text.Count(char.IsAsciiDigit) <= MaxExactDigits
            && text is not ['0', >= '0' and <= '9', ..]
            && decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
            && Math.Abs(number) < 1e28m
        )
        {
            return number;
        }

        return null;
    }
}
