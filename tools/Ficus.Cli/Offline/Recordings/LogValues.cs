using System.Globalization;
using System.Text;

namespace Ficus.Cli.Offline.Recordings;

/// <summary>The values that the formats of logs share.</summary>
internal static class LogValues
{
    public const string NoRequest = "It holds no HTTP request for a path.";

    public static bool TryStatus(ReadOnlySpan<byte> text, out int? status)
    {
        status =
            int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var number)
            && number is >= 100 and <= 999
                ? number
                : null;
        return status is not null || text is [(byte)'-'] || (!text.IsEmpty && !text.ContainsAnyExcept((byte)'0'));
    }

    public static TimeSpan? Duration(ReadOnlySpan<byte> text, TimeSpan unit) =>
        double.TryParse(text, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var amount)
        && amount is >= 0 and < 1e11
            ? amount * unit
            : null;

    public static DateTimeOffset? Time(ReadOnlySpan<byte> text, string format)
    {
        Span<char> characters = stackalloc char[40];
        if (
            Encoding.Latin1.TryGetChars(text, characters, out var length)
            && DateTimeOffset.TryParseExact(
                characters[..length],
                format,
                CultureInfo.InvariantCulture,
                DateTimeStyles.AssumeUniversal,
                out var time
            )
        )
        {
            return time;
        }

        return null;
    }
}
