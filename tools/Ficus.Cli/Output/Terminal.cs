using System.Text;
using System.Text.Json;
using Ficus.Core.Text;
using Spectre.Console;

namespace Ficus.Cli.Output;

internal enum Tone
{
    Plain,
    Strong,
    Quiet,
    Good,
    Bad,
}

/// <summary>
/// All output goes through here, which strips control characters so that no text can drive the terminal.
/// </summary>
internal sealed class Terminal(TextWriter output, TextWriter error, bool useColour)
{
    private const int MaxProgressLength = 78;

    // ANSI escape sequences.
    private const string ClearLine = "\r\e[K";
    private const string Bold = "\e[1m";
    private const string Dim = "\e[2m";
    private const string Red = "\e[31m";
    private const string Green = "\e[32m";
    private const string Reset = "\e[0m";

    private readonly bool _useColour =
        useColour
        && Environment.GetEnvironmentVariable("NO_COLOR") is null or ""
        && Environment.GetEnvironmentVariable("TERM") is not (null or "dumb");

    public TextWriter Out { get; } = output;

    /// <summary>A terminal that writes errors to the standard output, so that a transcript keeps its order.</summary>
    public Terminal WithErrorsInLine() => new(Out, Out, _useColour);

    public void Line(string text = "", Tone tone = Tone.Plain) => Out.WriteLine(Paint(UserText.Printable(text), tone));

    public void Lines(IEnumerable<string> lines, Tone tone = Tone.Plain, string indent = "")
    {
        foreach (var line in lines)
        {
            Line(indent + line, tone);
        }
    }

    public void ErrorLine(string text) => error.WriteLine(UserText.Printable(text));

    public void ErrorLines(IEnumerable<string> lines)
    {
        foreach (var line in lines)
        {
            ErrorLine(line);
        }
    }

    /// <summary>Rewrites one line in place, if a person is watching.</summary>
    public void Progress(string text)
    {
        if (_useColour && !Console.IsErrorRedirected)
        {
            error.Write(ClearLine + UserText.Shorten(UserText.Printable(text), MaxProgressLength));
        }
    }

    public void ClearProgress() => Progress("");

    public void Json<T>(T value) => Out.WriteLine(JsonSerializer.Serialize(value, FicusJson.Indented));

    /// <summary>Aligned columns. A heading that starts with '>' aligns its column to the right.</summary>
    public void Table(string[] headings, IEnumerable<string[]> rows, string indent = "")
    {
        // Lines never wrap, so they can be searched and copied. Loading Spectre's Grid would add a fifth to a command.
        List<string[]> lines =
        [
            [.. headings.Select(heading => heading.TrimStart('>'))],
            .. rows.Select(row => Array.ConvertAll(row, UserText.Printable)),
        ];
        var widths = new int[headings.Length];
        foreach (var line in lines)
        {
            for (var column = 0; column < line.Length; column++)
            {
                widths[column] = Math.Max(widths[column], WidthOf(line[column]));
            }
        }

        foreach (var line in lines)
        {
            var cells = line.Select((cell, column) => Pad(cell, widths[column], headings[column].StartsWith('>')));
            Line(indent + string.Join("  ", cells).TrimEnd(), line == lines[0] ? Tone.Quiet : Tone.Plain);
        }
    }

    public void Failure(CommandException failure, bool asJson)
    {
        if (asJson)
        {
            Json(
                new
                {
                    Error = failure.Message,
                    ExitCode = (int)failure.Code,
                    failure.Obstacles,
                }
            );
        }

        ErrorLines(failure.Message.Split('\n'));
        ErrorLines(ObstacleText.Describe(failure.Obstacles));

        if (failure.Obstacles.Count > 0 && failure.Obstacles.All(obstacle => obstacle.Forcible))
        {
            ErrorLine("To go on without this evidence, add --force --reason TEXT.");
        }
    }

    private static string Pad(string cell, int width, bool alignRight)
    {
        var gap = new string(' ', width - WidthOf(cell));
        return alignRight ? gap + cell : cell + gap;
    }

    private static int WidthOf(string text) => Ascii.IsValid(text) ? text.Length : WidthOfAnyScript(text);

    // A method of its own, so that Spectre is not loaded for ASCII text.
    private static int WidthOfAnyScript(string text) => text.GetCellWidth();

    private string Paint(string text, Tone tone)
    {
        if (!_useColour || tone == Tone.Plain)
        {
            return text;
        }

        var style = tone switch
        {
            Tone.Strong => Bold,
            Tone.Quiet => Dim,
            Tone.Good => Green,
            _ => Red,
        };
        return style + text + Reset;
    }
}
