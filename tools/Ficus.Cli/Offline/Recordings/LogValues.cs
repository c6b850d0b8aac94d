using System.Globalization;
using System.Text;

namespace Ficus.Cli.Offline.Recordings;

/// <summary>The values that the formats of logs share.</summary>
internal static class LogValues
{
    public const string NoRequest = "It holds no HTTP request for a path.";

    /// <summary>In any unit up to a second, a duration below this fits in a TimeSpan.</summary>
    public const double MaxDuration = 1e11;

    private const int MaxTimeLength = 40;

    /// <summary>A dash or zeros mean that the request got no answer, which is readable and gives null.</summary>
    public static bool TryStatus(ReadOnlySpan<byte> text, out int? status)
    {
        var isNumber = int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var number);
        if (isNumber && number is >= 100 and <= 999)
        {
            status = number;
            return true;
        }

        status = null;
        var isZeros = !text.IsEmpty && !text.ContainsAnyExcept((byte)'0');
        return isZeros || text is [(byte)'-'];
    }

    public static TimeSpan? Duration(ReadOnlySpan<byte> text, TimeSpan unit) =>
        double.TryParse(text, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var amount)
        && amount is >= 0 and < MaxDuration
            ? amount * unit
            : null;

    public static DateTimeOffset? Time(ReadOnlySpan<byte> text, string format)
    {
        Span<char> characters = stackalloc char[MaxTimeLength];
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
