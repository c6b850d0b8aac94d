using System.Text.RegularExpressions;

namespace Ficus.Compare.Values;

/// <summary>
/// Cuts a changed value into the parts in which it changed. Noise is learned part by part, so that a token or a
/// timestamp does not excuse the address or the price around it.
/// </summary>
internal static partial class ValueParts
{
    /// <summary>
    /// How a Unix time changed: as a clock does between two answers, or further, but not by as much as a time zone.
    /// </summary>
    public const string Ticked = " ticked";
    public const string Drifted = " drifted";

    private const int MaxParts = 50;

    // More than clocks drift or a copy waits in the queue, and less than any time zone is off.
    private static readonly TimeSpan Near = TimeSpan.FromMinutes(20);
    private static readonly TimeSpan Moment = TimeSpan.FromMinutes(2);

    /// <returns>
    /// A name for each part that differs and for how it differs; "" if the two do not line up word for word.
    /// </returns>
    public static IReadOnlyList<string> Changed(string legacy, string service, Tolerance tolerance)
    {
        if (tolerance.SameInstant && Between(legacy, service) is { } apart)
        {
            return [$" word 0{HowFar(apart)}"];
        }

        legacy = tolerance.Normalise(legacy);
        service = tolerance.Normalise(service);
        if (HowChanged(legacy, service) is { Length: > 0 } whole and not (Ticked or Drifted))
        {
            return [whole];
        }

        var expected = Split(legacy);
        var actual = Split(service);
        if (expected.Length != actual.Length)
        {
            return [""];
        }

        List<string> parts =
        [
            .. expected
                .Index()
                .Where(word => word.Item != actual[word.Index])
                .Select(word => $" word {word.Index}{HowChanged(word.Item, actual[word.Index])}"),
        ];
        return parts.Count is 0 or > MaxParts ? [""] : parts;
    }

    // Only an address is cut at slashes, since random base64 has them too.
    private static string[] Split(string text) =>
        [.. Break().Split(text).SelectMany(word => Address().IsMatch(word) ? word.Split('/') : [word])];

    /// <summary>Empty for an ordinary change. Any other is noise only if legacy changes in that same way.</summary>
    private static string HowChanged(string legacy, string service)
    {
        var from = ShapeOf(legacy);
        var to = ShapeOf(service);
        if (from != to)
        {
            return $" {from} to {to}";
        }

        if (from is "time" or "local time")
        {
            return Between(legacy, service) <= Near ? "" : " far";
        }

        // A random number may pass for a Unix time, but two of them are hardly ever minutes apart.
        var first = UnixTime().Match(legacy).Groups[1].Value;
        var second = UnixTime().Match(service).Groups[1].Value;
        return first.Length == second.Length && Between(first, second) is { } apart ? HowFar(apart) : "";
    }

    private static string HowFar(TimeSpan apart)
    {
        if (apart <= Moment)
        {
            return Ticked;
        }

        if (apart <= Near)
        {
            return Drifted;
        }

        return "";
    }

    private static TimeSpan? Between(string legacy, string service) =>
        Instants.Parse(legacy) is { } first && Instants.Parse(service) is { } second
            ? Instants.Apart(first, second)
            : null;

    private static string ShapeOf(string word) =>
        word switch
        {
            "" => "empty",
            _ when Guid.TryParseExact(word, "D", out var guid) => guid == Guid.Empty ? "empty" : "guid",
            _ when !word.All(char.IsAsciiDigit) && Instants.Parse(word) is not null => EndsWithoutZone().IsMatch(word)
                ? "local time"
                : "time",
            _ => "other",
        };

    [GeneratedRegex("""([\s,;|"'&?]+)""")]
    private static partial Regex Break();

    // Seconds or milliseconds, from 2023 to 2039.
    [GeneratedRegex(@"^((?:1[7-9]|2[01])[0-9]{8}(?:[0-9]{3})?)(?:\.[0-9]+)?$")]
    private static partial Regex UnixTime();

    [GeneratedRegex("[T ][0-9:.]+$")]
    private static partial Regex EndsWithoutZone();

    [GeneratedRegex("^(https?://|/[a-z0-9_-]+/)")]
    private static partial Regex Address();
}
