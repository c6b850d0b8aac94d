using Ficus.Cli;
using Ficus.Cli.Output;
using Ficus.Cli.Serving;

WarmUp.Start(args);
Console.OutputEncoding = new System.Text.UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
var terminal = new Terminal(Console.Out, Console.Error, useColour: !Console.IsOutputRedirected);
return await FicusCommand.RunAsync(args, terminal);
