using System.Globalization;
using System.Text.RegularExpressions;

namespace Ficus.Core.Text;

/// <summary>Durations as the file spells them: 250ms, 30s, 5m, 12h, 30d.</summary>
internal static partial class Durations
{
    public static readonly TimeSpan Max = TimeSpan.FromDays(3650);

    private static readonly (string Suffix, TimeSpan Length)[] Units =
    [
        ("d", TimeSpan.FromDays(1)),
        ("h", TimeSpan.FromHours(1)),
        ("m", TimeSpan.FromMinutes(1)),
        ("s", TimeSpan.FromSeconds(1)),
        ("ms", TimeSpan.FromMilliseconds(1)),
    ];

    public static TimeSpan? Parse(string text)
    {
        if (text == "0")
        {
            return TimeSpan.Zero;
        }

        var match = Spelling().Match(text);
        if (!match.Success)
        {
            return null;
        }

        var amount = double.Parse(match.Groups[1].ValueSpan, CultureInfo.InvariantCulture);
        var unit = Units.First(unit => unit.Suffix.Equals(match.Groups[2].Value, StringComparison.OrdinalIgnoreCase));
        return amount <= Max / unit.Length ? unit.Length * amount : null;
    }

    /// <summary>The two largest units, such as "29d 23h".</summary>
    public static string Format(TimeSpan duration)
    {
        var largest = Array.FindIndex(Units, unit => duration >= unit.Length);
        if (largest < 0)
        {
            return "0s";
        }

        var (suffix, length) = Units[largest];
        var whole = $"{duration.Ticks / length.Ticks}{suffix}";
        if (length < TimeSpan.FromMinutes(1))
        {
            return whole;
        }

        var next = Units[largest + 1];
        var rest = duration.Ticks % length.Ticks / next.Length.Ticks;
        return rest == 0 ? whole : $"{whole} {rest}{next.Suffix}";
    }

    [GeneratedRegex(
        @"^([0-9]{1,12}(?:\.[0-9]{1,6})?) ?(ms|s|m|h|d)$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Spelling();
}
