using System.Net.Sockets;

namespace Ficus.Gateway.Transport;

/// <summary>
/// A transfer between two fast peers never has to wait, and would keep its event loop to itself. This moves it to the
/// pool now and then.
/// </summary>
internal sealed class YieldingStream(Socket socket) : NetworkStream(socket, ownsSocket: true)
{
    private const int MaxBytesBeforeYielding = 256 << 10;

    private int _sinceLastWait;

    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        var read = MustYield(buffer.Length)
            ? ReadLaterAsync(buffer, cancellationToken)
            : base.ReadAsync(buffer, cancellationToken);
        if (!read.IsCompleted)
        {
            _sinceLastWait = 0;
        }

        return read;
    }

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default) =>
        MustYield(buffer.Length)
            ? WriteLaterAsync(buffer, cancellationToken)
            : base.WriteAsync(buffer, cancellationToken);

    private bool MustYield(int bytes)
    {
        _sinceLastWait = _sinceLastWait > MaxBytesBeforeYielding ? 0 : _sinceLastWait + bytes;
        return _sinceLastWait > MaxBytesBeforeYielding;
    }

    private async ValueTask<int> ReadLaterAsync(Memory<byte> buffer, CancellationToken cancellation)
    {
        await Task.Yield();
        return await base.ReadAsync(buffer, cancellation);
    }

    private async ValueTask WriteLaterAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellation)
    {
        await Task.Yield();
        await base.WriteAsync(buffer, cancellation);
    }
}
