"""What the commands share: options, messages, exit codes and progress."""
