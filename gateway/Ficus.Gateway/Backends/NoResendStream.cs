using Ficus.Gateway.Http;

namespace Ficus.Gateway.Backends;

/// <summary>
/// When a server closes the connection without a word, SocketsHttpHandler sends a request with no body again, up to
/// three times, even a POST or a DELETE (dotnet/runtime#86714). It does not if the read fails, so this makes it fail.
/// </summary>
internal sealed class NoResendStream(Stream connection) : PassThroughStream(connection)
{
    private volatile bool _awaitsAnswer;

    protected override void OnWrite(ReadOnlySpan<byte> bytes) => _awaitsAnswer = true;

    protected override void OnRead(ReadOnlySpan<byte> bytes)
    {
        if (bytes.IsEmpty && _awaitsAnswer)
        {
            throw new IOException("The server closed the connection without answering.");
        }

        _awaitsAnswer = false;
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            Inner.Dispose();
        }

        base.Dispose(disposing);
    }
}
