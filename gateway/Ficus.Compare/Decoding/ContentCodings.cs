using System.IO.Compression;
using Ficus.Compare.Http;

namespace Ficus.Compare.Decoding;

internal enum DecodeFault
{
    None,
    TooLarge,
    Unreadable,
}

/// <param name="Bytes">On a fault, those that came in.</param>
/// <param name="Fault">Why it was not decoded.</param>
/// <param name="Flaw">What is wrong with the stream's end, which some clients forgive and others do not.</param>
internal readonly record struct DecodedBody(
    ReadOnlyMemory<byte> Bytes,
    DecodeFault Fault = DecodeFault.None,
    string? Flaw = null
);

internal static class ContentCodings
{
    private const int MaxLayers = 3;

    /// <summary>Undoes Content-Encoding.</summary>
    public static DecodedBody Decode(CapturedResponse response, int limit)
    {
        if (response.IsCutShort)
        {
            return new(response.Body, DecodeFault.TooLarge);
        }

        var codings = response
            .Header("Content-Encoding")
            ?.ToLowerInvariant()
            .Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
            ?? [];
        if (codings.Length is 0 or > MaxLayers)
        {
            return new(response.Body, codings.Length == 0 ? DecodeFault.None : DecodeFault.Unreadable);
        }

        var body = new DecodedBody(response.Body);
        foreach (var coding in codings.Reverse().Where(coding => coding != "identity" && !response.Body.IsEmpty))
        {
            var inner = Undo(coding, body.Bytes.ToArray(), limit);
            if (inner.Fault != DecodeFault.None)
            {
                return new(response.Body, inner.Fault);
            }

            body = inner with { Flaw = body.Flaw ?? inner.Flaw };
        }

        return body;
    }

    private static DecodedBody Undo(string coding, byte[] bytes, int limit)
    {
        using var source = new CompressedBytes(bytes, isGzip: coding is "gzip" or "x-gzip");
        using var decoded = new MemoryStream();
        try
        {
            using var decoder = Open(coding, bytes, source);
            Span<byte> chunk = stackalloc byte[8192];
            for (var read = decoder.Read(chunk); read > 0; read = decoder.Read(chunk))
            {
                if (source.IsSpent)
                {
                    return Unfinished();
                }

                if (decoded.Length + read > limit)
                {
                    return new(default, DecodeFault.TooLarge);
                }

                decoded.Write(chunk[..read]);
            }

            return new(SoFar(), Flaw: source.HasStrayBytes ? "stray bytes follow its compressed stream" : null);
        }
        catch (Exception error)
            when (error is InvalidDataException or InvalidOperationException or IOException or ZstdSharp.ZstdException)
        {
            return source.IsSpent || error is EndOfStreamException
                ? Unfinished()
                : new(default, DecodeFault.Unreadable);
        }

        ReadOnlyMemory<byte> SoFar() => decoded.GetBuffer().AsMemory(0, (int)decoded.Length);

        // Two bodies that yield nothing must not pass as equal.
        DecodedBody Unfinished() =>
            decoded.Length > 0
                ? new(SoFar(), Flaw: "its compressed stream is cut short")
                : new(default, DecodeFault.Unreadable);
    }

    private static Stream Open(string coding, byte[] bytes, CompressedBytes source) =>
        coding switch
        {
            "gzip" or "x-gzip" => new GZipStream(source, CompressionMode.Decompress),
            "br" => new BrotliStream(source, CompressionMode.Decompress),
            // This decoder itself throws at an early end.
            "zstd" => new ZstdSharp.DecompressionStream(new MemoryStream(bytes)),
            // RFC 9110 means zlib by "deflate", but IIS and others send the raw stream.
            "deflate" when HasZlibHeader(bytes) => new ZLibStream(source, CompressionMode.Decompress),
            "deflate" => new DeflateStream(source, CompressionMode.Decompress),
            _ => throw new InvalidDataException($"Unknown content coding '{coding}'."),
        };

    // RFC 1950, section 2.2: method 8, and the first two bytes a multiple of 31.
    private static bool HasZlibHeader(byte[] bytes) =>
        bytes is [var method, var flags, ..] && (method & 0x0F) == 8 && ((method << 8) | flags) % 31 == 0;
}
