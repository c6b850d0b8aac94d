using System.IO.Compression;
using System.Text;
using Ficus.Cli.Output;
using Ficus.Core.Documents;
using Ficus.Core.Text;

namespace Ficus.Cli.Offline.Inputs;

/// <summary>A file of any size, read once through a window, as UTF-8 whatever it was saved or compressed as. "-" is the standard input.</summary>
internal sealed class InputFile : IDisposable
{
    private readonly Stream _raw;
    private readonly Terminal _terminal;
    private Stream _content;
    private byte[] _buffer = new byte[1 << 18];
    private int _start;
    private int _end;
    private long _shownAt = Environment.TickCount64;

    public InputFile(string path, Terminal terminal)
    {
        // Otherwise a gzip file that was cut short would just end.
        AppContext.SetSwitch("System.IO.Compression.UseStrictValidation", true);
        Name = path == "-" ? "(standard input)" : path;
        _terminal = terminal;
        _content = _raw = Open(path);
        ReadMore();
        if (Window is [0x1f, 0x8b, ..])
        {
            Wrap(rest => new GZipStream(rest, CompressionMode.Decompress));
        }

        if (TextFiles.EncodingOf(Window) is not UTF8Encoding and var encoding)
        {
            Wrap(rest =>
                Encoding.CreateTranscodingStream(rest, Encoding.GetEncoding(encoding.CodePage), Encoding.UTF8)
            );
        }

        Advance(Window.StartsWith(Encoding.UTF8.Preamble) ? Encoding.UTF8.Preamble.Length : 0);
    }

    public string Name { get; }

    /// <summary>What has been read and not yet passed.</summary>
    public ReadOnlySpan<byte> Window => _buffer.AsSpan(_start, _end - _start);

    /// <summary>Whether the window holds all that is left.</summary>
    public bool HasEnded { get; private set; }

    /// <summary>The number of the line on which the window starts.</summary>
    public long Line { get; private set; } = 1;

    public bool IsJson => Window.TrimStart(" \t\r\n"u8) is [(byte)'{', ..];

    public void Advance(int count)
    {
        var passed = Window[..count];
        Line += passed.Count((byte)'\n') is > 0 and var lines ? lines : passed.Count((byte)'\r');
        _start += count;
    }

    /// <summary>Fills the window, and doubles it if it was full. The caller keeps it within a limit.</summary>
    public void ReadMore()
    {
        var target = Window.Length == _buffer.Length ? new byte[2 * _buffer.Length] : _buffer;
        Window.CopyTo(target);
        (_buffer, _start, _end) = (target, 0, _end - _start);
        try
        {
            _end += _content.ReadAtLeast(_buffer.AsSpan(_end), _buffer.Length - _end, throwOnEndOfStream: false);
            HasEnded = _end < _buffer.Length;
        }
        catch (Exception error) when (error is IOException or InvalidDataException)
        {
            throw Refuse(
                error is InvalidDataException
                    ? "The compressed file is damaged or cut short, here or soon after."
                    : error.Message
            );
        }

        if (Environment.TickCount64 - _shownAt > 200)
        {
            _shownAt = Environment.TickCount64;
            _terminal.Progress(
                $"{(_raw.CanSeek && _raw.Length > 0 ? $"{100 * _raw.Position / _raw.Length}%, " : "")}line {Figures.Count(Line)} of {Name}"
            );
        }
    }

    /// <summary>Reads what is left, which must be within the limit.</summary>
    public byte[] ReadToEnd(int limit)
    {
        while (!HasEnded && Window.Length <= limit)
        {
            ReadMore();
        }

        if (Window.Length > limit)
        {
            throw Refuse($"The file is larger than the limit of {Figures.Size(limit)}.");
        }

        return Window.ToArray();
    }

    /// <summary>The next line, or false at the end. One longer than the limit comes as its first bytes, one more than the limit.</summary>
    public bool TryReadLine(int limit, out ReadOnlySpan<byte> line)
    {
        byte[]? head = null;
        int end;

        // A CR at the window's edge may be half of a CRLF.
        while (((end = Window.IndexOfAny((byte)'\n', (byte)'\r')) < 0 || end == Window.Length - 1) && !HasEnded)
        {
            if (Window.Length > limit + 1)
            {
                head ??= Window[..(limit + 1)].ToArray();
                Advance(Window.Length - 1);
            }

            ReadMore();
        }

        var isLine = head is not null || !Window.IsEmpty;
        line = head ?? Window[..Math.Min(end < 0 ? Window.Length : end, limit + 1)];
        Advance(end < 0 ? Window.Length : end + (Window[end..].StartsWith("\r\n"u8) ? 2 : 1));
        return isLine;
    }

    public CommandException Refuse(string message, long? line = null) =>
        new(ExitCode.BadUsage, $"{Name}:{line ?? Line}: {message}");

    public void Dispose()
    {
        _terminal.Progress("");
        _content.Dispose();
        _raw.Dispose();
    }

    private static Stream Open(string path)
    {
        try
        {
            return path == "-"
                ? Console.OpenStandardInput()
                : new FileStream(
                    path,
                    FileMode.Open,
                    FileAccess.Read,
                    FileShare.ReadWrite | FileShare.Delete,
                    bufferSize: 0
                );
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            var cause =
                Directory.Exists(path) ? "This is a folder, not a file."
                : File.Exists(path) ? error.Message
                : "There is no such file.";
            throw new CommandException(ExitCode.BadUsage, $"{path}: {cause}");
        }
    }

    private void Wrap(Func<Stream, Stream> decode)
    {
        _content = decode(new ResumedStream(Window.ToArray(), _content));
        _start = 0;
        _end = 0;
        ReadMore();
    }

    /// <summary>Gives back the bytes that were looked at, since a pipe cannot be wound back.</summary>
    private sealed class ResumedStream(byte[] seen, Stream rest) : MemoryStream(seen)
    {
        public override int Read(byte[] buffer, int offset, int count) =>
            base.Read(buffer, offset, count) is > 0 and var read ? read : rest.Read(buffer, offset, count);
    }
}
