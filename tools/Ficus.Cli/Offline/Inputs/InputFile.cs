using System.IO.Compression;
using System.Text;
using Ficus.Cli.Output;
using Ficus.Core.Documents;
using Ficus.Core.Text;

namespace Ficus.Cli.Offline.Inputs;

/// <summary>
/// Reads a file of any size once, through a sliding window of UTF-8 bytes. It undoes gzip and other encodings. The path
/// "-" is the standard input.
/// </summary>
internal sealed class InputFile : IDisposable
{
    private const int InitialBufferSize = 256 * 1024;
    private const int ProgressIntervalMs = 200;

    private readonly Stream _raw;
    private readonly Terminal _terminal;
    private Stream _content;
    private byte[] _buffer = new byte[InitialBufferSize];
    private int _start;
    private int _end;
    private long _shownAt = Environment.TickCount64;

    public InputFile(string path, Terminal terminal)
    {
        // Otherwise a gzip file that was cut short would just end.
        AppContext.SetSwitch("System.IO.Compression.UseStrictValidation", true);
        Name = path == "-" ? "(standard input)" : path;
        _terminal = terminal;
        _raw = Open(path);
        _content = _raw;
        ReadMore();
        if (Window.StartsWith(GzipSignature))
        {
            Wrap(rest => new GZipStream(rest, CompressionMode.Decompress));
        }

        var encoding = TextFiles.EncodingOf(Window);
        if (encoding is not UTF8Encoding)
        {
            Wrap(rest =>
                Encoding.CreateTranscodingStream(rest, Encoding.GetEncoding(encoding.CodePage), Encoding.UTF8)
            );
        }

        if (Window.StartsWith(Encoding.UTF8.Preamble))
        {
            Advance(Encoding.UTF8.Preamble.Length);
        }
    }

    public string Name { get; }

    /// <summary>The bytes that have been read and not yet consumed.</summary>
    public ReadOnlySpan<byte> Window => _buffer.AsSpan(_start, _end - _start);

    /// <summary>Whether the window holds all that is left.</summary>
    public bool HasEnded { get; private set; }

    /// <summary>The number of the line on which the window starts.</summary>
    public long Line { get; private set; } = 1;

    public bool IsJson => Window.TrimStart(" \t\r\n"u8) is [(byte)'{', ..];

    private static ReadOnlySpan<byte> GzipSignature => [0x1f, 0x8b];

    /// <summary>Consumes bytes from the start of the window.</summary>
    public void Advance(int count)
    {
        var consumed = Window[..count];
        var lineFeeds = consumed.Count((byte)'\n');

        // Some files end their lines with a CR alone.
        Line += lineFeeds > 0 ? lineFeeds : consumed.Count((byte)'\r');
        _start += count;
    }

    /// <summary>Fills the window, and doubles it if it was full. The caller keeps it within a limit.</summary>
    public void ReadMore()
    {
        var target = Window.Length == _buffer.Length ? new byte[2 * _buffer.Length] : _buffer;
        Window.CopyTo(target);
        _buffer = target;
        _end -= _start;
        _start = 0;
        try
        {
            _end += _content.ReadAtLeast(_buffer.AsSpan(_end), _buffer.Length - _end, throwOnEndOfStream: false);
            HasEnded = _end < _buffer.Length;
        }
        catch (InvalidDataException)
        {
            throw Refuse("The compressed file is damaged or cut short, here or soon after.");
        }
        catch (IOException error)
        {
            throw Refuse(error.Message);
        }

        ShowProgress();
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

    /// <summary>
    /// Reads the next line, or returns false at the end. A line that is too long is cut to limit + 1 bytes.
    /// </summary>
    public bool TryReadLine(int limit, out ReadOnlySpan<byte> line)
    {
        byte[]? head = null;
        var end = Window.IndexOfAny((byte)'\n', (byte)'\r');

        // A CR at the window's edge may be half of a CRLF.
        while ((end < 0 || end == Window.Length - 1) && !HasEnded)
        {
            if (Window.Length > limit + 1)
            {
                head ??= Window[..(limit + 1)].ToArray();
                Advance(Window.Length - 1);
            }

            ReadMore();
            end = Window.IndexOfAny((byte)'\n', (byte)'\r');
        }

        var isLine = head is not null || !Window.IsEmpty;
        var length = end < 0 ? Window.Length : end;
        line = head ?? Window[..Math.Min(length, limit + 1)];
        var lineBreakLength = Window[length..] switch
        {
            [] => 0,
            [(byte)'\r', (byte)'\n', ..] => 2,
            _ => 1,
        };
        Advance(length + lineBreakLength);
        return isLine;
    }

    public CommandException Refuse(string message, long? line = null) =>
        new(ExitCode.BadUsage, $"{Name}:{line ?? Line}: {message}");

    public void Dispose()
    {
        _terminal.ClearProgress();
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
            throw new CommandException(ExitCode.BadUsage, $"{path}: {DescribeOpenError(path, error)}");
        }
    }

    private static string DescribeOpenError(string path, Exception error)
    {
        if (Directory.Exists(path))
        {
            return "This is a folder, not a file.";
        }

        return File.Exists(path) ? error.Message : "There is no such file.";
    }

    private void ShowProgress()
    {
        if (Environment.TickCount64 - _shownAt <= ProgressIntervalMs)
        {
            return;
        }

        _shownAt = Environment.TickCount64;
        var percent = _raw.CanSeek && _raw.Length > 0 ? $"{100 * _raw.Position / _raw.Length}%, " : "";
        _terminal.Progress($"{percent}line {Figures.Count(Line)} of {Name}");
    }

    /// <summary>Starts again from the window's first byte, through a decoder.</summary>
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
