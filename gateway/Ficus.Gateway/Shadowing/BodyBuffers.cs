using System.Buffers;
using System.Runtime.InteropServices;

namespace Ficus.Gateway.Shadowing;

/// <summary>Pooled arrays for captured bodies. One that is never returned is left to the collector.</summary>
internal static class BodyBuffers
{
    public static byte[] Rent(int size) => ArrayPool<byte>.Shared.Rent(size);

    /// <summary>An array of at least this size, which begins with the bytes of the old one.</summary>
    public static byte[] Grow(byte[] old, int length, int size)
    {
        var larger = Rent(size);
        old.AsSpan(0, length).CopyTo(larger);
        Return(old);
        return larger;
    }

    public static void Return(ReadOnlyMemory<byte> body)
    {
        if (MemoryMarshal.TryGetArray(body, out var segment) && segment.Array is { Length: > 0 } array)
        {
            ArrayPool<byte>.Shared.Return(array);
        }
    }
}
