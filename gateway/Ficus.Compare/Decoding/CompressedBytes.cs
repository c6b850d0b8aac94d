namespace Ficus.Compare.Decoding;

/// <summary>
/// A decoder's input, which throws when asked for more than there is. .NET's decoders take a stream that is cut short
/// for a whole one, unless a switch is set for the entire process, and that process may be the user's.
/// </summary>
internal sealed class CompressedBytes(byte[] bytes, bool isGzip) : MemoryStream(bytes)
{
    private const byte StartsNoMember = 0xFF;

    /// <summary>Whether the decoder has asked for more. Anything that it yields from then on is not content.</summary>
    public bool IsSpent { get; private set; }

    /// <summary>Once a gzip decoder has ended: it stopped at something other than the end.</summary>
    public bool HasStrayBytes => isGzip && !IsSpent;

    public override int Read(byte[] buffer, int offset, int count)
    {
        if (count == 0 || Position < Length)
        {
            return base.Read(buffer, offset, count);
        }

        // After a whole gzip member the decoder looks for another, and one stray byte tells it to stop.
        var mayLookAhead = isGzip && !IsSpent;
        IsSpent = true;
        if (!mayLookAhead)
        {
            throw new EndOfStreamException();
        }

        buffer[offset] = StartsNoMember;
        return 1;
    }
}
