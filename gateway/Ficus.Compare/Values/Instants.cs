using System.Globalization;
using System.Text.RegularExpressions;

namespace Ficus.Compare.Values;

/// <summary>A point in time, with the digits that are too fine for a tick.</summary>
internal readonly record struct Instant(long UtcTicks, string FinerDigits);

/// <summary>
/// Reads the unambiguous spellings of a time: ISO 8601, HTTP dates, /Date(ms)/, and Unix seconds or milliseconds.
/// </summary>
internal static partial class Instants
{
    private const int MinLength = 10;
    private const int MaxLength = 48;

    public static Instant? Parse(string text)
    {
        if (text.Length is < MinLength or > MaxLength)
        {
            return null;
        }

        if (Epoch().Match(text) is { Success: true } epoch)
        {
            var seconds = epoch.Groups["s"];
            var milliseconds = epoch.Groups["ms"];
            var ticks = seconds.Success
                ? long.Parse(seconds.ValueSpan, CultureInfo.InvariantCulture) * TimeSpan.TicksPerSecond
                : long.Parse(milliseconds.ValueSpan, CultureInfo.InvariantCulture) * TimeSpan.TicksPerMillisecond;
            return new(DateTimeOffset.UnixEpoch.UtcTicks + ticks, "");
        }

        // A time with no offset counts as UTC, so that the gateway's own time zone cannot change a result.
        var finer = FinerThanTicks().Match(text);
        var inTicks = text.Remove(finer.Index, finer.Length);
        var isUnambiguous = Iso().IsMatch(text) || HttpDate().IsMatch(text);
        if (
            isUnambiguous
            && DateTimeOffset.TryParse(
                inTicks,
                CultureInfo.InvariantCulture,
                DateTimeStyles.AssumeUniversal,
                out var time
            )
        )
        {
            return new(time.UtcTicks, finer.Value.TrimEnd('0'));
        }

        return null;
    }

    public static bool AreSame(string first, string second) => Parse(first) is { } instant && instant == Parse(second);

    public static TimeSpan Apart(Instant first, Instant second) =>
        TimeSpan.FromTicks(Math.Abs(first.UtcTicks - second.UtcTicks));

    [GeneratedRegex(@"^(?:(?<s>[0-9]{10})|(?<ms>[0-9]{13})|/Date\((?<ms>-?[0-9]{1,14})(?:[+-][0-9]{4})?\)/)$")]
    private static partial Regex Epoch();

    [GeneratedRegex(@"^[0-9]{4}-[0-9]{2}-[0-9]{2}($|[T ][0-9]{2}:[0-9]{2})")]
    private static partial Regex Iso();

    [GeneratedRegex("^[A-Z][a-z]{2}, [0-9]{1,2}[ -][A-Z][a-z]{2}[ -][0-9]{2,4} ")]
    private static partial Regex HttpDate();

    [GeneratedRegex(@"(?<=\.[0-9]{7})[0-9]+")]
    private static partial Regex FinerThanTicks();
}
