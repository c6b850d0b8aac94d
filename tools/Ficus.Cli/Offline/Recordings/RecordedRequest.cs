using System.Buffers;
using System.Text;

namespace Ficus.Cli.Offline.Recordings;

/// <summary>A request from a file, with as much as its format keeps.</summary>
/// <param name="Method">In capitals.</param>
/// <param name="Target">The path and query, in ASCII.</param>
/// <param name="Host">The host that the file names. Nothing ever connects to it.</param>
internal sealed record RecordedRequest(string Method, string Target, string? Host)
{
    private const int MaxTargetLength = 32 << 10;

    private static readonly SearchValues<char> InMethods = SearchValues.Create("ABCDEFGHIJKLMNOPQRSTUVWXYZ-_");

    public int? Status { get; init; }

    public TimeSpan? Latency { get; init; }

    public DateTimeOffset? At { get; init; }

    public IReadOnlyList<KeyValuePair<string, string>> Headers { get; init; } = [];

    public byte[]? Body { get; init; }

    /// <summary>It may have had a body, which the file does not hold.</summary>
    public bool LacksBody { get; init; }

    /// <summary>From a path or a whole URL. Bytes that a request line cannot hold are percent-encoded, so no code page is guessed.</summary>
    /// <returns>Null if it is no HTTP request for a path.</returns>
    public static RecordedRequest? Of(ReadOnlySpan<byte> method, ReadOnlySpan<byte> url, string? host = null)
    {
        var authority =
            url.IndexOf("://"u8) is 4 or 5 && Ascii.EqualsIgnoreCase(url[..4], "http"u8)
                ? url[(url.IndexOf("://"u8) + 3)..]
                : default;
        if (!authority.IsEmpty)
        {
            var end = authority.IndexOfAny("/?#"u8) is >= 0 and var path ? path : authority.Length;
            host = Encoding.UTF8.GetString(authority[(authority[..end].LastIndexOf((byte)'@') + 1)..end]);
            url = authority[end..] is [(byte)'/', ..] ? authority[end..] : (byte[])[(byte)'/', .. authority[end..]];
        }

        var name = method.SequenceEqual("GET"u8) ? "GET" : Encoding.Latin1.GetString(method).ToUpperInvariant();
        if (
            url is [(byte)'/', ..]
            && url.Length <= MaxTargetLength
            && name is [>= 'A' and <= 'Z', ..]
            && name.Length <= 40
            && !name.AsSpan().ContainsAnyExcept(InMethods)
        )
        {
            return new(name, Escape(url.IndexOf((byte)'#') is >= 0 and var fragment ? url[..fragment] : url), host);
        }

        return null;
    }

    public static RecordedRequest? Of(string method, string url) =>
        Of(Encoding.UTF8.GetBytes(method.Trim()), Encoding.UTF8.GetBytes(url.Trim()));

    private static string Escape(ReadOnlySpan<byte> url)
    {
        if (url.ContainsAnyExceptInRange((byte)'!', (byte)'~'))
        {
            return string.Concat(
                url.ToArray().Select(part => part is >= (byte)'!' and <= (byte)'~' ? $"{(char)part}" : $"%{part:X2}")
            );
        }

        return Encoding.ASCII.GetString(url);
    }
}
